"""Other projects' file formats, read as they are and turned into ours."""

from railhil.model.document import Document
from railhil.model.foreign import paths, stock, ttobench


def kind_of(document: Document) -> str | None:
    """ "train" or "track" for a file in another project's format; None for any other."""
    schema = str(document.data.get("schema", ""))
    if "rolling-stock" in schema:
        return "train"
    return "track" if "running-path" in schema or "speed limits" in document.data else None


def check(document: Document) -> str:
    """Holds a file against its own format, which allows some that cannot be run. Says what it is."""
    if kind_of(document) == "train":
        document.validate(stock.RollingStock)
        return "valid railtoolkit rolling stock"
    if "schema" in document.data:
        document.validate(paths.RunningPaths)
        return "a valid railtoolkit running path"
    document.validate(ttobench.TtoTrack)
    return "a valid TTOBench track"


def converted(document: Document, chosen: str) -> Document:
    """`chosen` is the id of one of the file's trains or paths; the first if empty."""
    if kind_of(document) == "train":
        return Document(stock.to_train(document, chosen), document.source)
    to_track = paths.to_track if "schema" in document.data else ttobench.to_track
    return Document(to_track(document, chosen), document.source)

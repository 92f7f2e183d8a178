from prometheus_client import CollectorRegistry, Counter, Histogram

from railhil_services.runtime.metrics import DURATIONS, Metrics


def samples(registry):
    return [sample for family in registry.collect() if family.name.startswith("railhil") for sample in family.samples]


def test_the_loops_own_series_read_as_the_librarys_do():
    ours, theirs, labels = Metrics("a", "plant"), CollectorRegistry(), ["rig", "role"]
    edges = [round(edge, 7) for edge in DURATIONS]
    counters = ours.counter("ticks", ""), Counter("railhil_ticks", "", labels, registry=theirs).labels("a", "plant")
    histograms = (
        ours.histogram("compute_seconds", ""),
        Histogram("railhil_compute_seconds", "", labels, registry=theirs, buckets=edges).labels("a", "plant"),
    )
    for value in (0.0, 0.001, 0.0010001, 0.2, 5.0):
        for counter, histogram in zip(counters, histograms, strict=True):
            counter.inc(value)
            histogram.observe(value)
    assert samples(ours.registry) == samples(theirs)

# Which of your logger's columns holds which channel. Use it with: railhil estimate LOG --mapping THIS-FILE
# Columns that railhil knows by name need no entry. Cars count from 1 at the front; coupler_1 is behind car 1.
format: 1
columns:
  time: Zeit [ms]                    # a unit in brackets replaces the file's own
  speed: v_GPS [km/h]
  cylinder_2: C-Druck [bar]          # for an absolute pressure, [bar abs]
  accel_1: column 5 [g]              # by its place, counted from 1
  coupler_1: -Kraft 1 [kN]           # a minus turns it round; tension is positive
  coupler_2: {column: CH7, unit: kN, scale: 50, zero: 2.5, reversed: false}    # 50 kN x (reading - 2.5)
ignore: []                           # columns to leave out, such as a gauge that is known to be bad
# period: 50 ms                      # between rows, in place of a time column; or a rate, like 20 Hz
# encoding: cp1250
# decimal: comma
# sheet: Run 1                       # of a workbook

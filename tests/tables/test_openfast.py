import struct

import numpy as np
import pytest

from relan_gui.errors import InputError
from relan_gui.tables.table import parse_table, read_table

TIME = [30.0, 30.5, 31.0]
PACKED = [[-300, 10], [100, 20], [500, -30]]
# (packed - offset) / scale, with the scales 4 and 0.5 and the offsets 100 and -10
VALUES = [[-100, 40], [0, 60], [100, -40]]


def outb(file_id):
    length = 14 if file_id == 4 else 10
    data = struct.pack("<h", file_id) + (struct.pack("<h", length) if file_id == 4 else b"") + struct.pack("<2i", 2, 3)
    data += struct.pack("<2d", *((100, -5) if file_id == 1 else (30, 0.5)))
    data += b"" if file_id == 3 else struct.pack("<4f", 4, 0.5, 100, -10)
    data += struct.pack("<i", 7) + b"Made up"
    data += b"".join(word.ljust(length) for word in (b"Time", b"RootMyb1", b"Pitch", b"(s)", b"(kN\xb7m)", b"(deg)"))
    data += struct.pack("<3i", 2995, 3045, 3095) if file_id == 1 else b""
    return data + (np.array(VALUES, "<f8") if file_id == 3 else np.array(PACKED, "<i2")).tobytes()


@pytest.mark.parametrize("file_id", [1, 2, 3, 4])
def test_each_binary_format(tmp_path, file_id):
    path = tmp_path / "run.outb"
    path.write_bytes(outb(file_id))
    table = read_table(path)
    assert table.headings == ("Time [s]", "RootMyb1 [kN·m]", "Pitch [deg]")
    assert table.numbers("Time").tolist() == TIME
    assert np.column_stack([table.measured(name).values for name in ("RootMyb1", "Pitch")]).tolist() == VALUES
    path.write_bytes(outb(file_id)[:-1])
    with pytest.raises(InputError, match="cut short"):
        read_table(path)


@pytest.mark.parametrize("count", [5, 3300])
@pytest.mark.parametrize(
    ("head", "row", "column"),
    [
        (
            "\nMade on 01-Jan-2020 at 10:00:00 using a code (v3.5, 64 bit)\n linked with A; B\n\nA test, 2 min.\n\n"
            "Time      \tRootMyb1  \n(s)       \t(kN-m)    \n",
            "{:10.4f}\t{:11.4E}",
            "RootMyb1 [kN-m]",
        ),
        ("\nMade up\n\n   Time   RootMyb1\n   (sec)  (kN·m)\n", "{:8.3f} {:12.4E}", "RootMyb1 [kN·m]"),
        ("Time Acc\n(s) (deg/s^2)\n", "{} {}", "Acc [deg/s^2]"),
        ("", "  {:.5E}  {:.5E}", "column 2"),
        ("Time [s]\tBlade 1 Mx (Root axes) [kNm]\n", "{}\t{}", "Blade 1 Mx (Root axes) [kNm]"),
        ("Time from start\tTower My\ns\tkNm\n", "{}\t{}", "Tower My [kNm]"),
        ("% Time  Mx\n% [s]  [kNm]\n", "{} {}", "Mx [kNm]"),
    ],
)
def test_simulators_text(head, row, column, count):
    loads = [(-1) ** step * (step % 97 - 2.0) for step in range(count)]
    table = parse_table(head + "".join(row.format(step / 20, load) + "\n" for step, load in enumerate(loads)))
    assert table.headings[1] == column
    assert table.numbers(column).tolist() == loads

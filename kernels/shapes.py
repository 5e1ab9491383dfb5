"""How work is dealt to a device: the constants that kernels are built with, and memory budgets."""

from dataclasses import dataclass, replace

MB = 1 << 20

_MOST_ROWS = 1 << 15  # along a launch's second axis, where NVIDIA's grids end at 65535
_GROUPS_A_UNIT = 8  # work-groups that a GPU's compute unit needs to hide its waits for memory


@dataclass(frozen=True)
class Shape:
    lanes: int
    """Floats that a work-item handles at once. 1 selects the GPU kernels."""
    tile: tuple[int, int]
    """Cells × vectors of directions that a work-item of the plain cast keeps in registers."""
    table_bytes: int
    """The most that a table of projections may take."""
    batch_bytes: int
    """The most that one batch of rows may take."""
    units: int = 1
    """A GPU's compute units."""

    @property
    def for_gpu(self) -> bool:
        return self.lanes == 1

    @property
    def width(self) -> int:
        return 32 if self.for_gpu else self.lanes

    @property
    def span(self) -> int:
        return 1 if self.for_gpu else 32

    @property
    def team(self) -> int:
        """Work-items in a group. With more than one, PoCL undoes our own vectorising."""
        return 64 if self.for_gpu else 1

    @property
    def pruned_cells(self) -> int:
        """Cells in one pruned cast. With more, their factors fall out of a CPU's cache."""
        return _MOST_ROWS if self.for_gpu else 256

    @property
    def full_launch(self) -> int:
        """Work-groups that keep a GPU busy."""
        return _GROUPS_A_UNIT * self.units

    def rows_a_launch(self, generators: int) -> int:
        """How many rows of a value for each generator to hold at once."""
        most = min(max(4096, self.full_launch * self.team), _MOST_ROWS)
        return max(min(self.batch_bytes // (4 * generators), most), 1)

    def cells_a_launch(self, directions: int) -> int:
        """How many cells' radii to hold at once."""
        return max(min(self.batch_bytes // (16 * directions), _MOST_ROWS), 1)

    def defines(self) -> list[str]:
        names = {"LANES": self.lanes, "WIDTH": self.width, "SPAN": self.span, "TEAM": self.team}
        return [f"-D{name}={value}" for name, value in names.items()]

    def retiled(self) -> list["Shape"]:
        """This shape with each tile that is worth timing."""
        if self.for_gpu:
            tiles = [(4, 4), (8, 4), (4, 8), (2, 4)]
        elif self.lanes == 16:  # AVX-512 has 32 registers
            tiles = [(2, 4), (3, 2), (2, 2), (6, 1)]
        else:
            tiles = [(2, 2), (1, 4), (3, 1), (4, 1)]
        return [replace(self, tile=tile) for tile in tiles]


def cpu_shape(vector_width: int) -> Shape:
    lanes = vector_width if vector_width in (8, 16) else 4
    return Shape(lanes, (2, 2), table_bytes=320 * MB, batch_bytes=64 * MB)


def gpu_shape(memory: int, largest_buffer: int, units: int = 1) -> Shape:
    """Two batches may be alive at once, and tables come with a fifth as much again."""
    table_bytes, batch_bytes = (min(memory // share, largest_buffer) for share in (6, 8))
    return Shape(1, (4, 4), table_bytes, batch_bytes, units)

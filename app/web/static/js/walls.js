// The walls between cells, traced from the cell of each square of a grid.
//
// The service measures distance after its transform, so only it knows where the walls are. A wall
// is straight but for a warp or a logarithmic axis, so a few points spare us a staircase.

const STAIR = 2; // in squares: how far the grid alone can put a corner from a straight wall

/**
 * `cells` holds `side` rows of `side` squares, null where there is no density.
 * Each wall is a list of points, as fractions of the side.
 */
export function traceWalls(cells, side) {
  const corners = new Map();
  const meet = (one, other, ...ends) => {
    if (one === other || one === null || other === null) return;
    const wall = one < other ? `${one} ${other}` : `${other} ${one}`;
    if (!corners.has(wall)) corners.set(wall, []);
    corners.get(wall).push(...ends);
  };
  cells.forEach((cell, index) => {
    const [x, y] = [index % side, Math.floor(index / side)];
    if (x > 0) meet(cell, cells[index - 1], [x, y], [x, y + 1]);
    if (y > 0) meet(cell, cells[index - side], [x, y], [x + 1, y]);
  });
  return [...corners.values()].map((points) => {
    const end = farthest(points, points[0]);
    return [end, ...path(points, end, farthest(points, end))].map(([x, y]) => [x / side, y / side]);
  });
}

/** The points after `start` of a line to `end` that passes near all of `points` between them. */
function path(points, start, end) {
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  const length = Math.hypot(dx, dy);
  const along = ([x, y]) => ((x - start[0]) * dx + (y - start[1]) * dy) / length;
  const aside = ([x, y]) => Math.abs((x - start[0]) * dy - (y - start[1]) * dx) / length;
  const between = points.filter((point) => along(point) > 0.5 && along(point) < length - 0.5);
  const bend = between.reduce((best, point) => (aside(point) > aside(best) ? point : best), start);
  if (!(aside(bend) > STAIR)) return [end];
  return [...path(between, start, bend), ...path(between, bend, end)];
}

function farthest(points, [x, y]) {
  const distance = (point) => Math.hypot(point[0] - x, point[1] - y);
  return points.reduce((best, point) => (distance(point) > distance(best) ? point : best));
}

// An area or a line that the reader is drawing. Its points are map positions, so the map may move meanwhile.

const SAME_CORNER_PIXELS = 6;
const TRACE_PIXELS = 5; // The least distance between two points of a freehand stroke.

class Sketch {
  points = [];

  constructor(shape) {
    this.shape = shape;
  }

  // Returns false, and adds nothing, if the position is within `spacing` of the last point.
  add([x, y], spacing) {
    const [lastX, lastY] = this.points.at(-1) ?? [Infinity, Infinity];
    if (Math.hypot(x - lastX, y - lastY) < spacing) return false;
    this.points.push([x, y]);
    return true;
  }

  draw(surface, colour) {
    if (!this.points.length) return;
    const path = new Path2D();
    for (const [x, y] of this.points) path.lineTo(x, y);
    if (this.shape === "area") surface.fill([{ path }], colour + "44");
    surface.strokeCased([{ path }], colour, 3);
    const ends = [this.points[0], this.points.at(-1)].map((at) => circle(at, 4 * surface.pixel));
    surface.fill(ends, colour);
    surface.stroke(ends, "white", 1.5);
  }
}

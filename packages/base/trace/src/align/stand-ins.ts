// Two kernels may reach the same callees through different callers, such as `tcp_v4_conn_request` and
// `mptcp_conn_request`. Neither has a counterpart by name, but what they call is worth aligning.

/** How a caller's trees are read. `name` is null for anything but a call. */
export interface Shape<Node> {
  name(node: Node, side: number): string | number | null;
  children(node: Node, side: number): readonly Node[];
}

const DEPTH = 2;
const FEWEST_IN_COMMON = 2;
/** Every call on one side is tried against every call on the other. */
const MOST_PAIRS = 400;

/** The indexes of the two calls that share the most callees, and at least half of the smaller one's. */
export function findStandIns<Node>(
  left: readonly Node[],
  right: readonly Node[],
  shape: Shape<Node>,
): [number, number] | null {
  const pairs = left.length * right.length;
  if (pairs === 0 || pairs > MOST_PAIRS) return null;
  const [these, those] = [left, right].map((nodes, side) =>
    nodes.map((node) => {
      const names = new Set<string | number>();
      const visit = (caller: Node, depth: number): void => {
        for (const child of shape.children(caller, side)) {
          const name = shape.name(child, side);
          if (name !== null) names.add(name);
          if (name !== null && depth < DEPTH) visit(child, depth + 1);
        }
      };
      visit(node, 1);
      return names;
    }),
  );
  let best: [number, number] | null = null;
  let most = FEWEST_IN_COMMON - 1;
  for (const [l, a] of these.entries()) {
    for (const [r, b] of those.entries()) {
      const common = [...a].filter((name) => b.has(name)).length;
      if (common > most && 2 * common >= Math.min(a.size, b.size)) [best, most] = [[l, r], common];
    }
  }
  return best;
}

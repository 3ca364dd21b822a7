// The order in which a Gauss–Seidel sweep takes the modes. It should leave few modes whose old values are read.

/**
 * Wear leads only to later modes, and maintenance back to earlier ones. So a sweep takes mode 0, in which all is
 * new, and then the others from last to first. But two modes that lead to each other, as a machine fails and is
 * repaired, are coloured red and black, and a black mode waits for its red neighbours. Then no jump between the
 * colours reads a red mode's old values. `targets` is by mode, then jump.
 */
export function sweepOrderOf(targets: number[][]): number[] {
  const redNeighbours = targets.map((): number[] => []);
  targets.forEach((own, mode) => {
    if (redNeighbours[mode]!.length > 0) return;
    for (const target of own)
      if (targets[target]!.includes(mode)) redNeighbours[target]!.push(mode);
  });
  const order = new Set([0]);
  for (let mode = targets.length - 1; mode > 0; mode--) {
    for (const red of redNeighbours[mode]!) order.add(red);
    order.add(mode);
  }
  return [...order];
}

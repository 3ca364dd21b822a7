// Places the hedging points of one stock. The costs of running and of stopping only touch at such a point, so an
// error of one step in the slopes would move their crossing by the square root of a step. But the extra cost of
// holding the stock still is least there, and needs no slope.
import type { Line } from '../../model/policy/tables/regions.js';
import { roundToDigits } from '../../model/support/numbers.js';
import { nodeNearest } from '../chain/grid.js';
import { extendLine, LEVEL_DIGITS, type Envelope } from './envelope.js';

/** The level nearby at which the chain's own policy holds the stock, between nodes too; null if there is none. */
function heldLevelNear({ hamiltonian, mode, choices }: Envelope, level: number): number | null {
  const { chain } = hamiltonian;
  const { levels } = chain.axes[0];
  const drifts = chain.problem.transitions.drifts[0];
  const actionAt = (node: number): number => chain.choices[chain.stateAt(0, node, mode)]!;
  let node = nodeNearest(levels, level);
  const way = Math.sign(drifts[actionAt(node)]!);
  const isInner = (): boolean => node > 0 && node < levels.length - 1;
  while (isInner() && way * drifts[actionAt(node)]! > 0) node += way;
  // At 0 the cost has a kink, and no parabola fits.
  if (!isInner() || drifts[actionAt(node)] !== 0 || levels[node] === 0) return null;

  const hold = choices.first + ((actionAt(node) - choices.first) % choices.count);
  const [below, above] = [node - 1, node + 1].map((other) => {
    hamiltonian.moveTo(0, other, mode);
    const best = hamiltonian.cheapest(choices.first, choices.count, 1);
    const step = levels[other]! - levels[node]!;
    return { step, slope: (hamiltonian.costOf(hold) - hamiltonian.costOf(best)) / step };
  }) as [{ step: number; slope: number }, { step: number; slope: number }];
  if (!(below.slope < 0 && above.slope > 0)) return null;
  const share = below.slope / (below.slope - above.slope);
  return levels[node]! + (below.step + share * (above.step - below.step)) / 2;
}

/** `traced`, a line of the machines' rates, with each threshold that the stock is drawn to placed anew. */
export function withHedgingPoints(envelope: Envelope, traced: Line): Line {
  const { hamiltonian, choices } = envelope;
  const driftIn = (zone: number): number =>
    hamiltonian.chain.problem.transitions.drifts[0][choices.first + traced.zones[zone]!]!;
  const along: Line = { thresholds: [], zones: [traced.zones[0]!] };
  traced.thresholds.forEach(({ level }, below) => {
    const held =
      driftIn(below) > 0 && driftIn(below + 1) < 0 ? heldLevelNear(envelope, level) : null;
    extendLine(
      along,
      held === null ? level : roundToDigits(held, LEVEL_DIGITS),
      traced.zones[below + 1]!,
    );
  });
  return along;
}

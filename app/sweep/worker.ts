// One point of a sweep, on a worker thread.
import { solve, solvingProblems } from '../../compiler/solve.js';
import { checkPlant } from '../../dsl/check/plant.js';
import { withBuiltInParams } from '../../model/plant/built-in-params.js';
import { initialState, type Mode } from '../../model/plant/modes.js';
import { timeOfMinute } from '../../model/plant/week.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { groupedBy } from '../../model/support/lists.js';
import { formatWeekTime } from '../../model/support/week-time.js';
import { describePolicy } from '../../model/words/tables/clauses.js';
import { changesIn } from '../../model/words/view.js';
import { splitParams } from '../plants/variation.js';

export interface SweepTask {
  text: string;
  set: Record<string, string>;
  params: Record<string, string>;
  tolerance: number | undefined;
}

export interface SweepThreshold {
  mode: string;
  machine: string;
  stock: string;
  /** What applies above the level, such as "main stops". Identical machines share it. */
  change: string;
  level: number;
  /** For a plant with calendars: when in the week the threshold has this level, like "Fri 18:00". */
  time?: string;
}

export interface SweepPoint {
  /** The varied params, as they were given. */
  params: Record<string, string>;
  /**
   * `infeasible`: demand cannot be met, or a stock must grow for ever. With a discount such a point
   * still has a policy. `failed`: the values make no valid plant, or the plant could not be solved.
   */
  status: 'ok' | 'infeasible' | 'failed';
  /** Why the point is not ok, or a warning about its policy. */
  message: string | null;
  cost: number | null;
  error: number | null;
  /** With two stocks, each threshold is taken at the other stock's initial level. */
  thresholds: SweepThreshold[];
}

function thresholdsIn(policy: Policy, mode: Mode, title: string): SweepThreshold[] {
  const { plant } = policy;
  return changesIn(policy, { ...initialState(plant), ...mode }, 'counted').flatMap(
    ({ machines, stock, change, level }) =>
      machines.map((machine) => ({
        mode: title,
        machine: plant.machines[machine]!.name,
        stock: plant.stocks[stock]!.name,
        change,
        level,
      })),
  );
}

/** Each threshold at its lowest and at its highest in the week. */
function extremesIn(policy: Policy, slots: number[], mode: Mode, title: string): SweepThreshold[] {
  const all = slots.flatMap((time) =>
    thresholdsIn(policy, { ...mode, time }, title).map((threshold) => ({
      ...threshold,
      time: formatWeekTime(time / timeOfMinute(policy.plant, 1)),
    })),
  );
  return groupedBy(all, ({ machine, change }) => `${machine} ${change}`).flatMap((own) => {
    const lowest = own.reduce((a, b) => (b.level < a.level ? b : a));
    const highest = own.reduce((a, b) => (b.level > a.level ? b : a));
    return [
      { ...lowest, change: `${lowest.change} (lowest)` },
      { ...highest, change: `${highest.change} (highest)` },
    ];
  });
}

function listThresholds(policy: Policy): SweepThreshold[] {
  return describePolicy(policy).flatMap(({ mode, title }) =>
    policy.slots
      ? extremesIn(policy, policy.slots, mode, title)
      : thresholdsIn(policy, mode, title),
  );
}

export default function solvePoint({ text, set, params, tolerance }: SweepTask): SweepPoint {
  const unsolved = (status: SweepPoint['status'], faults: { message: string }[]): SweepPoint => ({
    params,
    status,
    message: faults.map(({ message }) => message).join('; '),
    cost: null,
    error: null,
    thresholds: [],
  });
  try {
    const { builtIn, own } = splitParams(params);
    const { plant: written, diagnostics } = checkPlant(text, { set: { ...set, ...own } });
    if (!written)
      return unsolved(
        'failed',
        diagnostics.filter(({ severity }) => severity === 'error'),
      );
    const plant = withBuiltInParams(written, builtIn);
    const all = solvingProblems(plant);
    const problems = all.filter(({ severity, isLongRun }) => severity === 'error' || isLongRun);
    const faulty = unsolved(
      problems.every(({ isLongRun }) => isLongRun) ? 'infeasible' : 'failed',
      problems,
    );
    if (problems.some(({ severity }) => severity === 'error')) return faulty;
    const { policy, warnings } = solve(plant, { tolerance });
    return {
      ...(problems.length > 0
        ? faulty
        : { params, status: 'ok', message: warnings[0]?.message ?? null }),
      cost: policy.cost,
      error: policy.error,
      thresholds: listThresholds(policy),
    };
  } catch (error) {
    if (error instanceof HedgelineError) return unsolved('failed', [error]);
    throw error;
  }
}

// A solution as JSON.
import type { Solution } from '../../compiler/solve.js';
import { canRun, waitingChoice } from '../../model/plant/automaton.js';
import { commandFor } from '../../model/plant/command.js';
import { initialState, type Mode, type PlantState } from '../../model/plant/modes.js';
import { criterionOf } from '../../model/plant/plant.js';
import { queryOf } from '../../model/policy/query.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { stepsIn } from '../../model/policy/tables/thresholds.js';
import { roundToDigits } from '../../model/support/numbers.js';
import { formatWeekTime } from '../../model/support/week-time.js';
import { describePolicy, modesOfCase } from '../../model/words/tables/clauses.js';
import { crewSteps, shortCrews } from '../../model/words/tables/crews.js';
import { runningOf, startAndStopOf } from '../../model/words/tables/running.js';
import { sceneOf } from '../../model/words/tables/scene.js';
import { readingOf, shiftsOf, slotsOf } from '../../model/words/tables/slots.js';
import { legsOf } from '../../model/words/tables/week-legs.js';

type Entry = [name: string, value: unknown];

/** A key with its entries as an object; nothing if there are none. */
function keyOf(key: string, entries: Entry[]): object {
  return entries.length > 0 ? { [key]: Object.fromEntries(entries) } : {};
}

function startsOf(policy: Policy, state: PlantState): Entry[] {
  const scene = sceneOf(policy, state, 'named');
  const reading = readingOf(policy);
  return scene.present.machines.flatMap((own, machine): Entry[] =>
    own.startCost && canRun(own, state.machines[machine]!)
      ? [[own.name, startAndStopOf(runningOf(scene, machine, reading))]]
      : [],
  );
}

function crewOrdersOf(policy: Policy, state: PlantState): Entry[] {
  const scene = sceneOf(policy, state, 'named');
  return shortCrews(scene).map((duty) => [
    duty.crew.name,
    crewSteps(scene, duty, readingOf(policy).point).map(({ served, below }) => ({
      serve: served.map((machine) => policy.plant.machines[machine]!.name),
      below,
    })),
  ]);
}

function weekOf(policy: Policy, mode: Mode): Entry[] {
  if (!policy.slots) return [];
  const slots = slotsOf(policy, mode, 'named');
  return policy.plant.machines.map(({ name }, machine) => [
    name,
    legsOf(shiftsOf(slots, machine), () => true).map(({ samples }) => ({
      from: formatWeekTime(samples[0]!.from),
      to: formatWeekTime(samples.at(-1)!.to),
      from_level: samples[0]!.level,
      to_level: samples.at(-1)!.level,
    })),
  ]);
}

/** With two stocks, each machine's steps are taken at the other stock's initial level. */
function rulesAsJson(policy: Policy, mode: Mode, text: string): object {
  const { plant } = policy;
  const start = { ...initialState(plant), ...mode };
  const byMachine = (valueOf: (machine: number) => unknown): object =>
    Object.fromEntries(plant.machines.map(({ name }, machine) => [name, valueOf(machine)]));
  const { machines, wear, regimes, failure = {}, running = {} } = queryOf(plant, start);
  return {
    text,
    machines,
    wear,
    regimes,
    ...keyOf('failure', Object.entries(failure)),
    ...keyOf('running', Object.entries(running)),
    steps: byMachine((machine) => stepsIn(policy, start, machine).rates),
    upkeep: byMachine((machine) => {
      const [own, situation] = [plant.machines[machine]!, mode.machines[machine]!];
      return stepsIn(policy, start, machine).upkeep.map(({ upkeep, below }) => {
        const { maintenance, repair } = commandFor(own, situation, 0, upkeep);
        const crew = own.crew ? { waits: upkeep === waitingChoice(own, situation) } : {};
        return { maintenance, repair, ...crew, below };
      });
    }),
    ...keyOf('starts', startsOf(policy, start)),
    ...keyOf('crews', crewOrdersOf(policy, start)),
    ...keyOf('week', weekOf(policy, mode)),
  };
}

export function solutionAsJson({
  policy,
  states,
  seconds,
  thresholdError,
  warnings,
}: Solution): object {
  const { plant, impliedBacklogCosts = [] } = policy;
  return {
    plant: plant.name,
    method: 'exact',
    criterion: criterionOf(plant),
    cost: policy.cost,
    error: policy.error,
    ...(plant.currency === undefined ? {} : { currency: plant.currency }),
    ...keyOf(
      'implied_backlog_costs',
      impliedBacklogCosts.flatMap((cost, stock): Entry[] =>
        cost === null ? [] : [[plant.stocks[stock]!.name, cost]],
      ),
    ),
    states,
    seconds: roundToDigits(seconds, 3),
    time_unit: plant.timeUnit,
    threshold_error: roundToDigits(thresholdError, 2),
    warnings: warnings.map(({ message }) => message),
    rules: describePolicy(policy).flatMap(({ mode, title, clauses }) =>
      modesOfCase(plant, mode).map((own) =>
        rulesAsJson(policy, own, `${title}: ${clauses.join('; ')}`),
      ),
    ),
  };
}

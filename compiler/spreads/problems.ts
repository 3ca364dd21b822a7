// What keeps a plant with spreads from being solved, and what its user should know of the result.
import { endOf, produces, situationsOf, wearLevels } from '../../model/plant/automaton.js';
import { failureKindsOf, failureLawOf, hasSpread } from '../../model/plant/failures.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import type { PlantPlace, PlantProblem } from '../../model/plant/problems.js';
import { isWeekly } from '../../model/plant/week.js';
import { formatNumber, formatShare } from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import { partsOf } from '../parts.js';
import { isPlannedPerLevel } from '../per-level.js';
import { lawsOf } from './hidden-chain.js';
import type { Fineness } from './phases.js';

/** The finest phases of the coarsest evaluation that can tell its own error. */
const LEAST_FINENESS: Fineness = { count: 4, coarsest: 1 };
const MAX_STAGES = { all: 1500, running: 200 };
const BY_RULE = 'write a `rule` and find its levels with `hedgeline tune`';

export const hasSpreads = ({ machines }: Plant): boolean => machines.some(hasSpread);

function placeOfSpread({ machines }: Plant): PlantPlace {
  const machine = machines.find(hasSpread)!;
  const key = machine.repairSpread === undefined ? 'life_spread' : 'repair_spread';
  const isOwn = machine.failureName === undefined;
  return { kind: 'machine', name: machine.name, key: isOwn ? key : 'failure' };
}

/** At most how many states a plant has with its phases: in all, and with every machine up. */
export function stagesOf({ machines, stocks }: Plant, fineness: Fineness): typeof MAX_STAGES {
  const regimes = Math.max(stocks[0]!.regimes.length, 1);
  const stages = { all: regimes, running: regimes };
  for (const machine of machines) {
    const { lives, repairs } = lawsOf(machine, fineness);
    const ages = lives.reduce((product, { length }) => product * length, 1);
    const counts = situationsOf(machine).map((situation) => {
      if (produces(situation.status)) return ages;
      const kind = situation.failure ?? 0;
      const isRepair = endOf(situation).event === 'repaired';
      return isRepair ? (ages / lives[kind]!.length) * repairs[kind]!.length : 1;
    });
    stages.all *= wearLevels(machine) * sum(counts);
    stages.running *= wearLevels(machine) * ages;
  }
  return stages;
}

function pieceProblems(plant: Plant): PlantProblem[] {
  if (!hasSpreads(plant)) return [];
  const refusal = (message: string, way = 'leave the spread out'): PlantProblem[] => [
    { severity: 'error', message, help: `${BY_RULE}, or ${way}`, place: placeOfSpread(plant) },
  ];
  if (plant.stocks.length > 1)
    return refusal('a spread can be solved only for a stock that no machine links to another');
  if (isWeekly(plant)) return refusal('a spread cannot be solved together with a calendar');
  if (plant.machines.some(isPlannedPerLevel))
    return refusal('a spread cannot be solved with `planning: per_level`', 'use `planning: joint`');
  const stages = stagesOf(plant, LEAST_FINENESS);
  const excess = (['all', 'running'] as const).find((key) => stages[key] > MAX_STAGES[key]);
  if (!excess) return [];
  const count = stages[excess] < 1e15 ? formatNumber(stages[excess]) : 'over 10^15';
  return refusal(
    `the plant is too large to solve with its spreads: it has ${count} combinations of modes and stages of lives and repairs${excess === 'running' ? ' with every machine up' : ''}, and the limit is ${formatNumber(MAX_STAGES[excess])}`,
    'leave out the spreads of the shortest stops',
  );
}

/** Why a plant's spreads cannot be solved. It must have no more than two stocks. */
export function spreadProblems(plant: Plant): PlantProblem[] {
  return (partsOf(plant)?.map((part) => part.plant) ?? [plant]).flatMap(pieceProblems);
}

/** Such a machine has no memory while it is up, and no choice while it is down, so one hedging point is best. */
function isPlain(machine: Machine): boolean {
  const kinds = failureKindsOf(machine).map((failure) => failureLawOf(machine, failure));
  return (
    machine.speeds.length === 1 &&
    !machine.maintenance &&
    !machine.wear &&
    !machine.minRate &&
    kinds.every((own) => own.lifeSpread === undefined && own.repairs.length === 1)
  );
}

export function unprovenProblems(plant: Plant): PlantProblem[] {
  const { machines, stocks } = plant;
  if (machines.length === 1 && isPlain(machines[0]!) && stocks[0]!.regimes.length < 2) return [];
  return [
    {
      severity: 'warning',
      message:
        'with a spread, these levels are the best that a search found, and another policy may be cheaper',
      help: 'the expected cost is that of these levels; to try other rules, write a `rule` and compare it with `hedgeline simulate`',
      place: placeOfSpread(plant),
    },
  ];
}

export function roughProblems(plant: Plant, share: number): PlantProblem[] {
  return [
    {
      severity: 'warning',
      message: `the expected cost is good to only ${formatShare(share)}, since following the spreads more closely would take long`,
      help: '`hedgeline simulate` gives the cost of this policy more exactly',
      place: placeOfSpread(plant),
    },
  ];
}

/** For a plant that the search leaves with no policy that works. */
export function failedSearchProblem(plant: Plant, lack: string): PlantProblem {
  return {
    severity: 'error',
    message: `with this spread, no levels were found that ${lack}`,
    help: `add capacity, or ${BY_RULE}`,
    place: placeOfSpread(plant),
  };
}

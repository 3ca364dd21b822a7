// One mode of a rule, as bands along each stock.
import type { Bands } from '../../contracts/views.js';
import { canRun, definitionOf, type UpkeepKind } from '../../plant/automaton.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { PlantState } from '../../plant/modes.js';
import { demandInAStop } from '../../plant/stops.js';
import { plantAt } from '../../plant/week.js';
import { levelsOf, thresholdsByStock } from '../../policy/levels.js';
import { ruleFeedback } from '../../policy/rules/feedback.js';
import type { RulePolicy } from '../../policy/rules/policy.js';
import {
  axisAround,
  joined,
  rateStyle,
  rowsOnce,
  UPKEEP_LEGENDS,
  type BandStyle,
  type Legend,
  type Row,
} from '../bands.js';

/** Levels beyond this many times `demandInAStop` are not drawn: a level such as 1e9 stands for "always". */
const MOST_STOPS_SHOWN = 1000;

/** A rule has hysteresis, so it is drawn as it acts while the stock rises. */
export function ruleBands(strategy: RulePolicy, state: PlantState): Bands[] {
  const { rule } = strategy;
  const plant = plantAt(strategy.plant, state);
  const policy = ruleFeedback(strategy);
  const upkeepLines: Record<UpkeepKind, { machine: number }[]> = {
    request: rule.maintain,
    repair: rule.mend.filter(
      ({ machine, failure = 0 }) => failure === (state.machines[machine]!.failure ?? 0),
    ),
    service: [],
  };
  return thresholdsByStock(policy, state).flatMap((thresholds, stock) => {
    const isOwn = ({ machine }: { machine: number }): boolean =>
      controlledStockOf(plant.machines[machine]!) === stock;
    const upkeepLevels = [
      ...rule.maintain.filter(isOwn).map(({ above }) => above),
      ...rule.mend.filter(isOwn).map(({ below }) => below),
    ];
    const levels = [...levelsOf(thresholds), ...upkeepLevels.filter((level) => level !== null)]
      .filter((level) => Math.abs(level) < MOST_STOPS_SHOWN * demandInAStop(plant))
      .sort((a, b) => a - b);
    const axis = axisAround(plant, stock, levels);
    const edges = [axis.from, ...levels, axis.to];
    const intents = edges.slice(1).map((to, index) => {
      const levelsThere = state.levels.with(stock, (edges[index]! + to) / 2);
      return {
        from: edges[index]!,
        to,
        ...policy.tracker().follow({ ...state, levels: levelsThere }, []),
      };
    });
    const byMachine = plant.machines.flatMap((own, machine) => {
      if (!isOwn({ machine })) return [];
      const { status, failure } = state.machines[machine]!;
      const rowOf = (
        label: Legend['label'],
        styleOf: (intent: (typeof intents)[number]) => BandStyle,
      ): Row<Bands['rows'][number]['segments']> => ({
        machine,
        label,
        drawing: joined(
          intents.map((intent) => ({ from: intent.from, to: intent.to, ...styleOf(intent) })),
          axis,
        ),
      });
      const kind = definitionOf(status).upkeep;
      const upkeep =
        kind &&
        upkeepLines[kind].some((line) => line.machine === machine) &&
        UPKEEP_LEGENDS[kind](own, failure);
      return [
        ...(canRun(own, { status })
          ? [
              rowOf(
                (name) => name,
                ({ rates }) => rateStyle(plant, machine, rates[machine]!),
              ),
            ]
          : []),
        ...(upkeep
          ? [rowOf(upkeep.label, (intent) => upkeep.styleOf(intent.upkeep[machine]!))]
          : []),
      ];
    });
    const rows = rowsOnce(plant, state, 'named', byMachine).map(({ label, drawing }) => ({
      label,
      segments: drawing,
    }));
    return rows.length > 0 ? [{ ...axis, rows }] : [];
  });
}

// Applies a rule to sampled levels. A line without `restart_below` takes its hysteresis from the stock's
// deadband.
import { upkeepChoices } from '../../plant/automaton.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { PlantState } from '../../plant/modes.js';
import type { Intent, PolicyTracker, TrackerMemory } from '../feedback.js';
import { constraintOn, type Grounds, type Reason, type StockLevel } from '../reason.js';
import { effectiveLines, levelsOfLine } from './lines.js';
import type { RuleLogic } from './logic.js';
import type { RulePolicy } from './policy.js';

export class RuleTracker implements PolicyTracker {
  /** By switch: whether it is high. */
  #highs: boolean[] = [];

  constructor(
    private readonly policy: RulePolicy,
    private readonly logic: RuleLogic,
  ) {}

  memory(): TrackerMemory {
    return this.#highs;
  }

  recall(kept: TrackerMemory): void {
    if (Array.isArray(kept)) this.#highs = kept;
  }

  follow(state: PlantState, deadbands: number[]): Intent {
    const { logic, policy } = this;
    const highs = (this.#highs = logic.switches.map(({ stock, level, reset, clearsAt }, index) => {
      const limit = this.#highs[index] ? (reset ?? level - deadbands[stock]!) : level;
      return state.levels[stock]! >= limit && state.levels[stock]! > clearsAt;
    }));
    const rates = logic.rates(state, highs);
    const upkeep = logic.upkeep(state, highs);
    const reasonFor = (machine: number, rate: number): Reason => {
      const hasChoice =
        upkeepChoices(policy.plant.machines[machine]!, state.machines[machine]!) > 1;
      return {
        mode: state,
        rule: policy.rule.name,
        grounds:
          constraintOn(policy.plant, state, machine, rate < rates[machine]!) ??
          this.#groundsOf(state, machine, highs),
        upkeep: hasChoice ? { choice: upkeep[machine]!, zone: null } : null,
      };
    };
    return { rates, upkeep, reasonFor };
  }

  #groundsOf(state: PlantState, machine: number, highs: boolean[]): Grounds {
    const { plant, rule } = this.policy;
    const stock = controlledStockOf(plant.machines[machine]!);
    const at = (level: number): StockLevel => ({ stock, level });
    const applying = rule.run[this.logic.runLineFor(machine, state, highs)];
    if (applying)
      return { kind: 'line', below: at(levelsOfLine(applying).stop), speed: applying.speed };
    const last = effectiveLines(this.policy, state, machine).at(-1);
    if (!last) return { kind: 'no line' };
    const { way, stop, restart } = levelsOfLine(last);
    if (way * state.levels[stock]! >= way * stop) return { kind: 'reached', threshold: at(stop) };
    return restart === null
      ? { kind: 'deadband', threshold: at(stop), rate: 0 }
      : { kind: 'awaiting restart', threshold: at(restart) };
  }
}

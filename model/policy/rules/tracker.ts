// A rule as it is applied to sampled levels. A line without `restart_below` is given the deadband.
import type { PolicyTracker, TrackerMemory, Intent } from '../tracker.js';
import type { PlantState } from '../../plant/modes.js';
import { RuleLogic } from './logic.js';
import { explainRule } from '../../words/rules/clauses.js';
import type { RulePolicy } from '../strategy.js';

export class RuleTracker implements PolicyTracker {
  readonly #logic: RuleLogic;
  #highs: boolean[] = [];

  constructor(private readonly strategy: RulePolicy) {
    this.#logic = new RuleLogic(strategy.plant, strategy.rule);
  }

  memory(): TrackerMemory {
    return this.#highs;
  }

  recall(kept: TrackerMemory): void {
    if (Array.isArray(kept)) this.#highs = kept;
  }

  follow(state: PlantState, deadbands: number[]): Intent {
    const logic = this.#logic;
    const highs = (this.#highs = logic.switches.map(({ stock, level, reset }, index) => {
      const limit = this.#highs[index] ? (reset ?? level - deadbands[stock]!) : level;
      return state.levels[stock]! >= limit;
    }));
    const rates = logic.rates(state, highs);
    const upkeep = logic.upkeep(state, highs);
    return {
      rates,
      upkeep,
      explain: (machine, rate) =>
        explainRule(this.strategy, state, machine, {
          line: logic.runLineFor(machine, state, highs),
          isCut: rate < rates[machine]!,
          upkeep: upkeep[machine]!,
        }),
    };
  }
}

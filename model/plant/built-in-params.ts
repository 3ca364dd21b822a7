// Built-in params: the numbers of a checked plant that can be changed without its file, such as `press.mtbf`.
import { HedgelineError } from '../support/errors.js';
import { quote } from '../support/format.js';
import { parseDecimal, roundToDigits } from '../support/numbers.js';
import { suggest } from '../support/spelling.js';
import { SECONDS_PER, UNIT_SPELLINGS } from '../support/time.js';
import { failureRateAt, meanFlows, topRate } from './physics.js';
import type { Plant } from './plant.js';

interface Knob {
  name: string;
  value: number;
  isRate: boolean;
  /**
   * Changes the plant in place. A number that occurs several times, as in each regime, is scaled everywhere.
   */
  scale: (factor: number) => void;
}

const FACTORS = { least: 1e-6, most: 1e6 };

function knobsIn({ stocks, machines }: Plant): Knob[] {
  const each =
    <Key extends string>(parts: Record<Key, number>[], key: Key, power = 1): Knob['scale'] =>
    (factor) =>
      parts.forEach((part) => (part[key] *= factor ** power));
  const ofStocks = stocks.flatMap((stock): Knob[] =>
    [
      {
        name: 'demand',
        value: meanFlows(stock).demand,
        scale: each([stock, ...stock.regimes], 'demand'),
      },
      { name: 'holding_cost', value: stock.holdingCost, scale: each([stock], 'holdingCost') },
      {
        name: 'backlog_cost',
        value: stock.backlogCost ?? 0,
        scale: (factor: number) => void (stock.backlogCost! *= factor),
      },
    ].map((knob) => ({ ...knob, name: `${stock.name}.${knob.name}`, isRate: true })),
  );
  const ofMachines = machines.flatMap((machine): Knob[] =>
    [
      {
        name: 'mtbf',
        value: 1 / failureRateAt(machine, topRate(machine), 1),
        scale: each(machine.speeds, 'failureFactor', -1),
      },
      {
        name: 'mttr',
        value: 1 / (machine.repairs[0]?.rate ?? 0),
        scale: each(machine.repairs, 'rate', -1),
      },
    ].map((knob) => ({ ...knob, name: `${machine.name}.${knob.name}`, isRate: false })),
  );
  return [...ofStocks, ...ofMachines].filter(({ value }) => value > 0 && value < Infinity);
}

/** A plant's built-in params, with their values as a plant file would give them. */
export function knobsOf(plant: Plant): { name: string; value: string }[] {
  return knobsIn(plant).map(({ name, value, isRate }) => ({
    name,
    value: `${roundToDigits(value, 4)}${isRate ? '/' : ' '}${plant.timeUnit}`,
  }));
}

export function isKnob(name: string): boolean {
  return name.includes('.');
}

/** A copy of the plant with the values in `set`. A value without a unit is in the plant's time unit. */
export function withKnobs(plant: Plant, set: Record<string, string>): Plant {
  const changed = structuredClone(plant);
  const knobs = knobsIn(changed);
  for (const [name, text] of Object.entries(set)) {
    const knob = knobs.find((candidate) => candidate.name === name.normalize());
    if (!knob)
      throw new HedgelineError(
        `${plant.name} has no ${quote(name)} to change; ${suggest(
          name,
          knobs.map((own) => own.name),
        )}`,
      );
    const form = knob.isRate ? /^([^/]*)(?:\/(.+))?$/ : /^([\d.e+-]*\d) ?([a-z]+)?$/;
    const [, digits = '', unitName = plant.timeUnit] =
      form.exec(text.trim().replace(/\s+/g, ' ')) ?? [];
    const unit = UNIT_SPELLINGS.get(unitName.trim());
    const inPlantUnits = unit
      ? (SECONDS_PER[unit] / SECONDS_PER[plant.timeUnit]) ** (knob.isRate ? -1 : 1)
      : NaN;
    const factor = ((parseDecimal(digits.trim()) ?? NaN) * inPlantUnits) / knob.value;
    if (!(factor >= FACTORS.least && factor <= FACTORS.most)) {
      const example = knobsOf(plant).find((own) => own.name === knob.name)!.value;
      throw new HedgelineError(
        `${knob.name} cannot be ${quote(text)}; give a number above 0, such as ${example}`,
      );
    }
    knob.scale(factor);
  }
  return changed;
}

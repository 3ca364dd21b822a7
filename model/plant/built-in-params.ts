// Built-in params: the numbers of a checked plant that can be changed without its file, such as `press.mtbf`.
import { HedgelineError } from '../support/errors.js';
import { quote } from '../support/format.js';
import { parseDecimal, roundToDigits } from '../support/numbers.js';
import { suggest } from '../support/spelling.js';
import { SECONDS_PER, UNIT_SPELLINGS } from '../support/time.js';
import { failureRateAt, meanFlows, topRate } from './physics.js';
import type { Plant } from './plant.js';

interface BuiltInParam {
  name: string;
  value: number;
  isRate: boolean;
  /**
   * Changes the plant in place. A number that occurs several times, as in each regime, is scaled everywhere.
   */
  scale: (factor: number) => void;
}

const FACTORS = { least: 1e-6, most: 1e6 };

function builtInParamsIn({ stocks, machines }: Plant): BuiltInParam[] {
  const each =
    <Key extends string>(
      parts: Record<Key, number>[],
      key: Key,
      power = 1,
    ): BuiltInParam['scale'] =>
    (factor) =>
      parts.forEach((part) => (part[key] *= factor ** power));
  const ofStocks = stocks.flatMap((stock): BuiltInParam[] =>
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
    ].map((param) => ({ ...param, name: `${stock.name}.${param.name}`, isRate: true })),
  );
  const ofMachines = machines.flatMap((machine): BuiltInParam[] =>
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
    ].map((param) => ({ ...param, name: `${machine.name}.${param.name}`, isRate: false })),
  );
  return [...ofStocks, ...ofMachines].filter(({ value }) => value > 0 && value < Infinity);
}

/** A plant's built-in params, with their values as a plant file would give them. */
export function builtInParamsOf(plant: Plant): { name: string; value: string }[] {
  return builtInParamsIn(plant).map(({ name, value, isRate }) => ({
    name,
    value: `${roundToDigits(value, 4)}${isRate ? '/' : ' '}${plant.timeUnit}`,
  }));
}

export function isBuiltInParam(name: string): boolean {
  return name.includes('.');
}

/** A copy of the plant with the values in `set`. A value without a unit is in the plant's time unit. */
export function withBuiltInParams(plant: Plant, set: Record<string, string>): Plant {
  const changed = structuredClone(plant);
  const params = builtInParamsIn(changed);
  for (const [name, text] of Object.entries(set)) {
    const param = params.find((candidate) => candidate.name === name.normalize());
    if (!param)
      throw new HedgelineError(
        `${plant.name} has no ${quote(name)} to change; ${suggest(
          name,
          params.map((own) => own.name),
        )}`,
      );
    const form = param.isRate ? /^([^/]*)(?:\/(.+))?$/ : /^([\d.e+-]*\d) ?([a-z]+)?$/;
    const [, digits = '', unitName = plant.timeUnit] =
      form.exec(text.trim().replace(/\s+/g, ' ')) ?? [];
    const unit = UNIT_SPELLINGS.get(unitName.trim());
    const inPlantUnits = unit
      ? (SECONDS_PER[unit] / SECONDS_PER[plant.timeUnit]) ** (param.isRate ? -1 : 1)
      : NaN;
    const factor = ((parseDecimal(digits.trim()) ?? NaN) * inPlantUnits) / param.value;
    if (!(factor >= FACTORS.least && factor <= FACTORS.most)) {
      const example = builtInParamsOf(plant).find((own) => own.name === param.name)!.value;
      throw new HedgelineError(
        `${param.name} cannot be ${quote(text)}; give a number above 0, such as ${example}`,
      );
    }
    param.scale(factor);
  }
  return changed;
}

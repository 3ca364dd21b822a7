// Built-in params: the numbers of a checked plant that can be changed without its file, such as `press.mtbf`.
import { HedgelineError } from '../support/errors.js';
import { quote } from '../support/format.js';
import { parseDecimal, roundToDigits } from '../support/numbers.js';
import { suggest } from '../support/spelling.js';
import { SECONDS_PER, UNIT_SPELLINGS, type TimeUnit } from '../support/time.js';
import { failureLawOf, failureNamesOf } from './failures.js';
import { failureRateAt, meanFlows } from './physics.js';
import type { Machine, Plant, Stock } from './plant.js';

type Measure = 'rate' | 'duration' | 'money' | 'share';

interface BuiltInParam {
  name: string;
  value: number;
  measure: Measure;
  /**
   * Changes the plant in place. A number that occurs several times, as in each regime, is scaled everywhere.
   */
  scale: (factor: number) => void;
}

const FACTORS = { least: 1e-6, most: 1e6 };

const param = (
  name: string,
  measure: Measure,
  value: number | null | undefined,
  scale: BuiltInParam['scale'],
): BuiltInParam => ({
  name,
  value: value ?? 0,
  measure,
  scale,
});

/** Scales a key in each of the parts that have it. */
function each<Key extends string>(
  parts: Partial<Record<Key, number | null>>[],
  key: Key,
  power = 1,
): BuiltInParam['scale'] {
  return (factor) => {
    for (const part of parts) if (part[key]) part[key] = part[key] * factor ** power;
  };
}

function paramsOfStock(stock: Stock): BuiltInParam[] {
  const { regimes, during = [] } = stock;
  return [
    param(
      'demand',
      'rate',
      meanFlows(stock).demand,
      each([stock, ...regimes, ...during], 'demand'),
    ),
    param('holding_cost', 'rate', stock.holdingCost, each([stock], 'holdingCost')),
    param('backlog_cost', 'rate', stock.backlogCost, each([stock], 'backlogCost')),
    param('lost_sale_cost', 'money', stock.lostSaleCost, each([stock], 'lostSaleCost')),
    param('fill_rate', 'share', stock.fillRate, each([stock], 'fillRate')),
  ];
}

/** The bands' factors hold for every kind of failure, and only they can scale the first kind where it wears. */
function scaleLife(machine: Machine, failure: number, factor: number): void {
  if (failure === 0) each(machine.speeds, 'failureFactor', -1)(factor);
  machine.moreFailures?.forEach((other, index) => {
    const change = failure === 0 ? factor : index + 1 === failure ? 1 / factor : 1;
    other.failureRates = other.failureRates.map((rate) => rate * change);
  });
}

function paramsOfMachine(machine: Machine): BuiltInParam[] {
  const kinds = failureNamesOf(machine).map((name) => `${name}.`);
  return [
    ...(kinds.length > 0 ? kinds : ['']).flatMap((kind, failure) => {
      const { repairs } = failureLawOf(machine, failure);
      const hazard = failureRateAt(machine, machine.speeds.at(-1)!.upTo, 1, failure);
      return [
        param(`${kind}mtbf`, 'duration', 1 / hazard, (factor) =>
          scaleLife(machine, failure, factor),
        ),
        param(`${kind}mttr`, 'duration', 1 / (repairs[0]?.rate ?? 0), each(repairs, 'rate', -1)),
      ];
    }),
    param(
      'item_cost',
      'money',
      machine.itemCost,
      each([machine, ...(machine.during ?? [])], 'itemCost'),
    ),
    param('start_cost', 'money', machine.startCost, each([machine], 'startCost')),
  ];
}

function builtInParamsIn({ stocks, machines }: Plant): BuiltInParam[] {
  const within = (owner: string, params: BuiltInParam[]): BuiltInParam[] =>
    params.map((own) => ({ ...own, name: `${owner}.${own.name}` }));
  return [
    ...stocks.flatMap((stock) => within(stock.name, paramsOfStock(stock))),
    ...machines.flatMap((machine) => within(machine.name, paramsOfMachine(machine))),
  ].filter(({ value }) => value > 0 && value < Infinity);
}

function unitOf(measure: Measure, timeUnit: TimeUnit): string {
  return { rate: `/${timeUnit}`, duration: ` ${timeUnit}`, money: '', share: '' }[measure];
}

function textOf({ value, measure }: BuiltInParam, timeUnit: TimeUnit): string {
  if (measure === 'share') return `${roundToDigits(100 * value, 10)}%`;
  return `${roundToDigits(value, 4)}${unitOf(measure, timeUnit)}`;
}

/** NaN if the text is no value of that measure. */
function valueIn(text: string, measure: Measure, timeUnit: TimeUnit): number {
  const numberIn = (digits: string): number => parseDecimal(digits.trim()) ?? NaN;
  if (measure === 'money') return numberIn(text);
  if (measure === 'share') {
    const share = text.endsWith('%') ? numberIn(text.slice(0, -1)) / 100 : numberIn(text);
    return share < 1 ? share : NaN;
  }
  const form = measure === 'rate' ? /^([^/]*)(?:\/(.+))?$/ : /^([\d.e+-]*\d) ?([a-z]+)?$/;
  const [, digits = '', unitName = timeUnit] = form.exec(text) ?? [];
  const unit = UNIT_SPELLINGS.get(unitName.trim());
  return unit
    ? numberIn(digits) *
        (SECONDS_PER[unit] / SECONDS_PER[timeUnit]) ** (measure === 'rate' ? -1 : 1)
    : NaN;
}

/** A plant's built-in params, with their values as a plant file would give them. */
export function builtInParamsOf(plant: Plant): { name: string; value: string }[] {
  return builtInParamsIn(plant).map((own) => ({
    name: own.name,
    value: textOf(own, plant.timeUnit),
  }));
}

/** The value with the unit that a bare number stands for. A file may have another, so results must show it. */
export function withUnit(plant: Plant, name: string, text: string): string {
  const found = builtInParamsIn(plant).find((own) => own.name === name.normalize());
  return found && parseDecimal(text.trim()) !== null
    ? text.trim() + unitOf(found.measure, plant.timeUnit)
    : text;
}

export function isBuiltInParam(name: string): boolean {
  return name.includes('.');
}

/** A copy of the plant with the values in `set`. A value without a unit is in the plant's time unit. */
export function withBuiltInParams(plant: Plant, set: Record<string, string>): Plant {
  const changed = structuredClone(plant);
  const params = builtInParamsIn(changed);
  for (const [name, text] of Object.entries(set)) {
    const found = params.find((candidate) => candidate.name === name.normalize());
    if (!found)
      throw new HedgelineError(
        `${plant.name} has no ${quote(name)} to change; ${suggest(
          name,
          params.map((own) => own.name),
        )}`,
      );
    const factor =
      valueIn(text.trim().replace(/\s+/g, ' '), found.measure, plant.timeUnit) / found.value;
    if (!(factor >= FACTORS.least && factor <= FACTORS.most)) {
      const wanted =
        found.measure === 'share' ? 'a share above 0 and below 100%' : 'a number above 0';
      throw new HedgelineError(
        `${found.name} cannot be ${quote(text)}; give ${wanted}, such as ${textOf(found, plant.timeUnit)}`,
      );
    }
    found.scale(factor);
  }
  return changed;
}

import { checkPlant, InvalidPlantError, type CheckOptions } from '../../dsl/check/plant.js';
import { ruleOf, type RulePolicy } from '../../model/policy/rules/policy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { tuning, type Span, type TuneSettings, type Tuning } from '../../twin/studies/tune.js';
import { refuseUnknownParams } from '../plants/param-names.js';
import { doOnThreads, type ThreadOptions } from './threads.js';

export interface TuneOptions extends CheckOptions, TuneSettings, ThreadOptions {
  rule: string;
  /** By param: the range to search. `unit` follows each number, as in `set`. */
  vary: Record<string, Span & { unit?: string }>;
}

export interface TuneResult extends Omit<Tuning, 'values'> {
  /** By param: the best value, in its range's unit. */
  params: Record<string, number>;
  tuned: RulePolicy;
}

/** Finds the best values for some params of a plant file's rule. */
export async function tune(text: string, options: TuneOptions): Promise<TuneResult> {
  const { plant, diagnostics, params } = checkPlant(text, options);
  if (!plant) throw new InvalidPlantError(diagnostics);
  const written = ruleOf(plant, options.rule);
  const varied = Object.entries(options.vary);
  refuseUnknownParams(Object.keys(options.vary), params);

  const plantAt = (values: number[]): ReturnType<typeof checkPlant>['plant'] => {
    const set = varied.map(([name, { unit = '' }], index): [string, string] => [
      name,
      `${values[index]!}${unit}`,
    ]);
    return checkPlant(text, { set: { ...options.set, ...Object.fromEntries(set) } }).plant;
  };
  for (const [name, { from, to, unit = '' }] of varied) {
    if (!(from < to && Number.isFinite(to - from)))
      throw new HedgelineError(`the range of ${name} must go from a lower number to a higher one`);
    const tried = [from, to].map(
      (value) => checkPlant(text, { set: { ...options.set, [name]: `${value}${unit}` } }).plant,
    );
    const [low, high] = tried.map(
      (one) => one && JSON.stringify({ ...one, rules: ruleOf(one, options.rule).rule }),
    );
    if (low && low === high)
      throw new HedgelineError(
        `${name} changes nothing in rule ${written.rule.name} or the plant, so it has no best value`,
      );
  }
  const ruleAt = (values: number[]): RulePolicy | null => {
    const candidate = plantAt(values);
    return candidate && ruleOf(candidate, options.rule);
  };
  const spans = varied.map(([, { from, to }]) => ({ from, to }));
  const { values, ...rest } = await doOnThreads(
    tuning({ written, spans, ruleAt }, options),
    options,
  );
  return {
    params: Object.fromEntries(varied.map(([name], index) => [name, values[index]!])),
    tuned: ruleAt(values)!,
    ...rest,
  };
}

// Works out all that a report shows.
import { readFile } from 'node:fs/promises';
import type { ReportContent, Sensitivity } from '../dashboard/report/content.js';
import { renderReport } from '../dashboard/report/report.js';
import { endOf } from '../model/plant/automaton.js';
import { withUnit } from '../model/plant/built-in-params.js';
import { crewsOf } from '../model/plant/crews.js';
import { alikeMachines, lumpedSpaceOf, ModeSpace } from '../model/plant/mode-space.js';
import { initialState, type Mode } from '../model/plant/modes.js';
import type { Plant } from '../model/plant/plant.js';
import { isWeekly, weekOf } from '../model/plant/week.js';
import { policyChecksum } from '../model/policy/policy-file.js';
import { byKind, ruleNameOf, type Strategy } from '../model/policy/strategy.js';
import { HedgelineError } from '../model/support/errors.js';
import { roundToDigits, sum } from '../model/support/numbers.js';
import { describeCriterion, describeImpliedCosts } from '../model/words/cost.js';
import { describeMode } from '../model/words/modes.js';
import { titleOf, typicalViewOf } from '../model/words/view.js';
import { timeBetweenDisruptions } from '../twin/studies/effort.js';
import { missedFillRatesOf } from '../twin/studies/outcome.js';
import type { SimulateOptions } from '../twin/studies/simulate.js';
import { forecastView } from './forecast-views.js';
import { refuseUnknownParams } from './plants/param-names.js';
import { paramsOf, type PlantText } from './plants/variation.js';
import { compare } from './simulate/compare.js';
import { describePrediction } from './simulate/prediction.js';
import type { ThreadOptions } from './simulate/threads.js';
import { packagePath } from './support/package-path.js';
import { changedStrategy, costOf, mainModes, mainThresholds, timeLabelOf } from './what-if.js';

export interface ReportOptions extends Pick<SimulateOptions, 'seed' | 'precision'>, ThreadOptions {
  /** The values to try, by param or by a key such as `press.mtbf`. One name is varied at a time. */
  vary?: Record<string, (string | number)[]>;
  /** The plant file's text, without which no param can be varied. */
  source?: PlantText;
  onProgress?: (doing: string) => void;
}

const MOST_VALUES = 25;
const MOST_QUEUES = 4;
const DISRUPTIONS_IN_FORECAST = 4;

/** The rules of a mode in which a machine with a start cost is idle also say what it does once it runs. */
const isIdle = ({ machines }: Mode): boolean => !machines.some(({ isRunning }) => isRunning);

/** Some modes in which one more machine is down than its crew can repair, which show the crew's order. */
function queueModes(plant: Plant): Mode[] {
  const space = lumpedSpaceOf(plant);
  const shown = new Set(mainModes(plant).map((mode) => space.indexOf(mode)));
  const queues = crewsOf(plant).flatMap(({ crew: { size }, machines }) =>
    machines.slice(size).flatMap((last, at) =>
      Array.from({ length: at + 1 }, (_, first) => {
        const mode = initialState(plant);
        for (const machine of [...machines.slice(first, first + size), last])
          mode.machines[machine]!.status = endOf(mode.machines[machine]!).to;
        return space.indexOf(mode);
      }),
    ),
  );
  return [...new Set(queues)]
    .filter((index) => !shown.has(index))
    .slice(0, MOST_QUEUES)
    .map((index) => space.modeAt(index));
}

function caseCountOf(plant: Plant): number {
  const machines = plant.machines.map(({ startCost: _startCost, ...machine }) => machine);
  return new ModeSpace({ ...plant, machines }, alikeMachines(plant)).count;
}

function sensitivityOf(
  strategy: Strategy,
  name: string,
  values: string[],
  { source, onProgress }: ReportOptions,
): Sensitivity {
  const { plant } = strategy;
  const mode = timeLabelOf(plant) + describeMode(plant, initialState(plant));
  const notes: string[] = [];
  const results = values.map((value) => {
    onProgress?.(`working out ${name} = ${value}`);
    try {
      const { changed, notes: own } = changedStrategy(strategy, source, { [name]: value });
      notes.push(...own.map((note) => `At ${value}: ${note}.`));
      return { cost: costOf(changed).cost, thresholds: mainThresholds(changed) };
    } catch (error) {
      if (!(error instanceof HedgelineError)) throw error;
      notes.push(`At ${value}: ${error.message}.`);
      return null;
    }
  });
  const all = new Map(results.flatMap((result) => [...(result?.thresholds ?? [])]));
  return {
    name,
    present: paramsOf(plant, source).params.find((param) => param.name === name.normalize())!.value,
    values,
    costs: results.map((result) => result?.cost ?? null),
    mode,
    thresholds: [...all]
      .filter(([, threshold]) => threshold.mode === mode)
      .map(([key, { change }]) => ({
        label: change,
        values: results.map((result) => result?.thresholds.get(key)?.level ?? null),
      })),
    notes,
  };
}

/** One self-contained HTML page about a policy or a rule, compared with each of the plant's other rules. */
export async function report(strategy: Strategy, options: ReportOptions = {}): Promise<string> {
  const { plant } = strategy;
  const { seed, precision, threads, onProgress } = options;
  const vary = Object.entries(options.vary ?? {});
  refuseUnknownParams(
    vary.map(([name]) => name),
    paramsOf(plant, options.source).params.map(({ name }) => name),
  );
  if (vary.some(([, values]) => values.length > MOST_VALUES))
    throw new HedgelineError(
      `a report shows up to ${MOST_VALUES} values of a param; \`sweep\` takes more`,
    );

  const rivals = plant.rules.filter(({ name }) => name !== ruleNameOf(strategy));
  const strategies = [strategy, ...rivals.map((rule) => ({ plant, rule }))];
  const { outcomes, runs, warnings } = await compare(strategies, {
    seed,
    precision,
    threads,
    onTask: () => onProgress?.('simulating'),
  });
  const content: ReportContent = {
    plant,
    checksum: policyChecksum(strategy),
    criterion: describeCriterion(plant),
    prediction: describePrediction(strategy),
    impliedCosts: byKind(strategy, { tables: describeImpliedCosts, rule: () => [] }),
    policies: outcomes.map((outcome, index) => ({
      ...outcome,
      name: titleOf(strategies[index]!),
      missedStocks: missedFillRatesOf(plant, outcome).map(({ name }) => name),
      meanStock: sum(Object.values(outcome.stocks).map(({ meanStock }) => meanStock)),
    })),
    runs,
    warnings,
    modes: [...mainModes(plant), ...queueModes(plant)]
      .filter(isIdle)
      .map((mode) => typicalViewOf(strategy, { ...initialState(plant), ...mode }))
      .filter(({ clauses }) => clauses.length > 0),
    modeCount: caseCountOf(plant),
    forecast: forecastView(
      strategy,
      {},
      Math.max(
        roundToDigits(DISRUPTIONS_IN_FORECAST * timeBetweenDisruptions(plant), 1),
        isWeekly(plant) ? weekOf(plant) : 0,
      ),
    ),
    sensitivities: vary.map(([name, values]) =>
      sensitivityOf(
        strategy,
        name,
        values.map((value) => withUnit(plant, name, String(value))),
        options,
      ),
    ),
  };
  return renderReport(
    content,
    await readFile(packagePath('dist', 'dashboard', 'web', 'theme.css'), 'utf8'),
  );
}

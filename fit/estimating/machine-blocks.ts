// A fitted machine as a block of a plant file.
import { failureLawOf, type FailureLaw } from '../../model/plant/failures.js';
import { toName, type Machine } from '../../model/plant/plant.js';
import { roundToDigits } from '../../model/support/numbers.js';
import type { TimeUnit } from '../../model/support/time.js';
import type { MachineFit } from './estimates.js';
import { keptLines, lawEntries } from './kept-keys.js';

/** The facts about a machine that its history cannot give. */
export interface Setting {
  name: string;
  makes: string | null;
  takes: string | null;
  yield: number;
  /** The machine as a journal's plant file has it. */
  known?: { machine: Machine; timeUnit: TimeUnit };
  /** The rate of a speed, as plant-file text. Without `speed`, the machine's top rate. */
  rateOf: (speed?: string) => string | undefined;
}

type Line = string | false;

const GUESS = '  # not in the data:';

function speedLines({ model, speeds }: MachineFit, { rateOf }: Setting, unit: TimeUnit): string[] {
  if (speeds.length < 2) {
    const rate =
      rateOf() ??
      rateOf(speeds[0]?.speed) ??
      (speeds[0]?.rate ? `${speeds[0].rate}/${unit}` : undefined);
    return [rate ? `max_rate: ${rate}` : `max_rate: 1/${unit}${GUESS} put in its top rate`];
  }
  const names = new Set<string>();
  return speeds.map(
    ({ speed, rate, mtbf, mtbf_interval: [least], failure_factor: factor }, index) => {
      const given = rateOf(speed) ?? (rate === null ? undefined : `${rate}/${unit}`);
      const own = {
        speed: `, mtbf: ${roundToDigits(mtbf ?? least, 3)} ${unit}`,
        wear_and_speed: `, failure_factor: ${roundToDigits(factor ?? 1, 3)}`,
      }[model as string];
      let name = toName(speed, 'at');
      while (names.has(name)) name += '_';
      names.add(name);
      const remark = !given
        ? `${GUESS} put in this speed's rate`
        : model === 'speed' && mtbf === null
          ? '  # it never failed: this is a lower bound'
          : '';
      return `speed ${name} { up_to: ${given ?? `${index + 1}/${unit}`}${own ?? ''} }${remark}`;
    },
  );
}

type Fitted = MachineFit & { kinds?: Record<string, MachineFit> };

const TOO_FEW = '  # from too few failures to trust';

const timeText = (value: number, unit: TimeUnit): string => `${roundToDigits(value, 3)} ${unit}`;
const hasWear = ({ model }: MachineFit): boolean => model === 'wear' || model === 'wear_and_speed';
const hasMeans = ({ mtbf, mttr }: MachineFit): boolean => mtbf !== null && mttr !== null;

/** The machine's own failure and repair. */
function ownFailureLines(fit: MachineFit, law: FailureLaw | undefined, unit: TimeUnit): Line[] {
  const { model, mtbf, mttr, wear } = fit;
  const efficiency = wear && `${roundToDigits(100 * wear.repair_efficiency, 4)}%`;
  return [
    hasWear(fit) &&
      `wear { shape: ${roundToDigits(wear!.shape, 3)}, scale: ${timeText(wear!.scale, unit)}, repair_efficiency: ${efficiency!} }`,
    !hasWear(fit) &&
      model !== 'speed' &&
      `mtbf: ${timeText(mtbf!, unit)}${model === 'too_few' ? TOO_FEW : ''}`,
    `mttr: ${timeText(mttr!, unit)}`,
    ...(law ? lawEntries(hasWear(fit) ? { ...law, lifeSpread: undefined } : law) : []),
  ];
}

function failureBlock(name: string, fit: MachineFit, entries: string[], unit: TimeUnit): string {
  const keys = [
    `mtbf: ${timeText(fit.mtbf!, unit)}`,
    `mttr: ${timeText(fit.mttr!, unit)}`,
    ...entries,
  ];
  const remark =
    { constant: '', too_few: TOO_FEW }[fit.model as string] ??
    '  # a mean: it changes with speed or age';
  return `failure ${name} { ${keys.join(', ')} }${remark}`;
}

/** The lines on rates and failures; null if a failure has no MTBF or no MTTR. */
function failureLines(fit: Fitted, setting: Setting, unit: TimeUnit): Line[] | null {
  const machine = setting.known?.machine;
  if (!fit.kinds)
    return hasMeans(fit)
      ? [...speedLines(fit, setting, unit), ...ownFailureLines(fit, machine, unit)]
      : null;
  const kinds = Object.entries(fit.kinds);
  if (kinds.length === 0 || !kinds.every(([, kind]) => hasMeans(kind))) return null;
  // Only a machine's own failure can wear it. Its law is then the default of the blocks.
  const own = machine!.wear && hasWear(kinds[0]![1]) ? kinds[0]![1] : null;
  const blocks = kinds.map(([name, kind], failure) =>
    failureBlock(
      name,
      kind,
      lawEntries(failureLawOf(machine!, failure), own ? machine : undefined),
      unit,
    ),
  );
  return [
    ...speedLines({ ...fit, model: 'constant' }, setting, unit),
    ...(own ? [...ownFailureLines(own, machine, unit), ...blocks.slice(1)] : blocks),
  ];
}

/** The text of the `machine` block, or null if the fit has no MTBF or no MTTR. */
export function machineBlock(fit: Fitted, setting: Setting, unit: TimeUnit): string | null {
  const { maintenance } = fit;
  const failures = failureLines(fit, setting, unit);
  if (!failures) return null;
  const time = (value: number): string => timeText(value, unit);
  const lines = [
    setting.makes !== null && `makes: ${setting.makes}`,
    setting.takes !== null && `takes: ${setting.takes}`,
    setting.yield < 1 && `yield: ${setting.yield}`,
    ...failures,
    ...(setting.known ? keptLines(setting.known.machine, setting.known.timeUnit) : []),
    maintenance?.duration &&
      `maintenance { routine_rate: 1/${time(maintenance.every)}, requested_rate: 1/${time(Math.min(maintenance.duration, maintenance.every))}, duration: ${time(maintenance.duration)} }${GUESS} requested_rate, and a cost`,
  ];
  return `machine ${setting.name} {\n${lines
    .filter(Boolean)
    .map((line) => `  ${line as string}\n`)
    .join('')}}`;
}

// A fitted machine as a block of a plant file.
import { toName } from '../../model/plant/plant.js';
import { roundToDigits } from '../../model/support/numbers.js';
import type { TimeUnit } from '../../model/support/time.js';
import type { MachineFit } from './estimates.js';

/** The facts about a machine that its history cannot give. */
export interface Setting {
  name: string;
  makes: string;
  takes: string | null;
  yield: number;
  /** The rate of a speed, as plant-file text. Without `speed`, the machine's top rate. */
  rateOf: (speed?: string) => string | undefined;
}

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

/** The text of the `machine` block, or null if the fit has no MTBF or no MTTR. */
export function machineBlock(fit: MachineFit, setting: Setting, unit: TimeUnit): string | null {
  const { model, mtbf, mttr, wear, maintenance } = fit;
  if (mtbf === null || mttr === null) return null;
  const time = (value: number): string => `${roundToDigits(value, 3)} ${unit}`;
  const wears = model === 'wear' || model === 'wear_and_speed';
  const efficiency = wear && `${roundToDigits(100 * wear.repair_efficiency, 4)}%`;
  const lines = [
    `makes: ${setting.makes}`,
    setting.takes !== null && `takes: ${setting.takes}`,
    setting.yield < 1 && `yield: ${setting.yield}`,
    ...speedLines(fit, setting, unit),
    wears &&
      `wear { shape: ${roundToDigits(wear!.shape, 3)}, scale: ${time(wear!.scale)}, repair_efficiency: ${efficiency!} }`,
    !wears &&
      model !== 'speed' &&
      `mtbf: ${time(mtbf)}${model === 'too_few' ? '  # from too few failures to trust' : ''}`,
    `mttr: ${time(mttr)}`,
    maintenance?.duration &&
      `maintenance { routine_rate: 1/${time(maintenance.every)}, requested_rate: 1/${time(Math.min(maintenance.duration, maintenance.every))}, duration: ${time(maintenance.duration)} }${GUESS} requested_rate, and a cost`,
  ];
  return `machine ${setting.name} {\n${lines
    .filter(Boolean)
    .map((line) => `  ${line as string}\n`)
    .join('')}}`;
}

// Estimates one machine's failures, repairs and wear from its history, and chooses the model that
// the data supports.
import jStat from 'jstat';
import { countOf } from '../../model/support/format.js';
import { roundToDigits, sum } from '../../model/support/numbers.js';
import { livesOf, type Life, type MachineHistory, type Spell } from '../spells.js';
import { WearLikelihood } from './weibull.js';

/** A 95% confidence interval. The upper end is null if it is unbounded. */
type Interval = [number, number | null];

/** Times and rates are in the fit's time unit. */
export interface MachineFit {
  failures: number;
  /** Null where no failure ended a life, or no repair was seen to end. */
  mtbf: number | null;
  mtbf_interval: Interval;
  mttr: number | null;
  mttr_interval: Interval | null;
  up_time: number;
  model: 'too_few' | 'constant' | 'speed' | 'wear' | 'wear_and_speed';
  /** Why `model` was chosen, in words. */
  verdict: string;
  speeds: {
    speed: string;
    rate: number | null;
    failures: number;
    failure_rate: number;
    mtbf: number | null;
    mtbf_interval: Interval;
    failure_factor: number | null;
  }[];
  /** The wear fit, given even if `model` has no wear; null with too few failures to try. */
  wear: {
    shape: number;
    shape_interval: Interval;
    scale: number;
    repair_efficiency: number;
    repair_efficiency_interval: Interval;
    p_value: number;
  } | null;
  maintenance: { count: number; duration: number | null; every: number } | null;
  notes: string[];
}

const LEAST_FAILURES = { any: 5, spread: 10, wear: 15 };
const SIGNIFICANCE = 0.05;
const MOST_LIVES = 5000;
const MOST_SPEEDS = 12;

const tidy = (value: number): number => roundToDigits(value, 6);
const finite = (value: number): number | null => (Number.isFinite(value) ? tidy(value) : null);

/**
 * The p-value of a likelihood-ratio test, where extra `parameters` add `gain` to the
 * log-likelihood.
 */
const pValueOf = (gain: number, parameters: number): number =>
  gain > 500 ? 0 : 1 - jStat.gamma.cdf(Math.max(0, gain), parameters / 2, 1);

/** The MTBF and its interval, which is exact for exponential lives observed for a fixed time. */
function meanLife(time: number, failures: number): Pick<MachineFit, 'mtbf' | 'mtbf_interval'> {
  const upper = failures > 0 ? tidy(time / jStat.gamma.inv(0.025, failures, 1)) : null;
  return {
    mtbf: finite(time / failures),
    mtbf_interval: [tidy(time / jStat.gamma.inv(0.975, failures + 1, 1)), upper],
  };
}

/**
 * The MTTR and its interval. Repair times are seldom exponential, so with enough of them the
 * interval uses their measured spread.
 */
function meanRepair(
  repairs: Spell[],
  unitMs: number,
  notes: string[],
): Pick<MachineFit, 'mttr' | 'mttr_interval'> {
  const ended = repairs.filter(({ isCensored }) => !isCensored).map(({ ms }) => ms);
  const total = sum(repairs.map(({ ms }) => ms));
  if (ended.length === 0 || total === 0) return { mttr: null, mttr_interval: null };
  const mean = sum(ended) / ended.length;
  const isMeasured = ended.length >= LEAST_FAILURES.spread;
  const spread = isMeasured
    ? Math.sqrt(sum(ended.map((ms) => (ms / mean - 1) ** 2)) / (ended.length - 1))
    : 1;
  if (Math.abs(Math.log(spread)) > 0.3 + 2 / Math.sqrt(ended.length)) {
    const percent = spread < 0.05 ? 0 : roundToDigits(100 * spread, 2);
    notes.push(
      `its repair times vary ${spread < 1 ? 'less' : 'more'} than the default; \`repair_spread: ${percent}%\` in its block plans for that`,
    );
  }
  const [mttr, shape] = [total / ended.length / unitMs, Math.min(ended.length / spread ** 2, 1e5)];
  const [low, high] = [0.975, 0.025].map((share) =>
    tidy((mttr * shape) / jStat.gamma.inv(share, shape, 1)),
  );
  return { mttr: tidy(mttr), mttr_interval: [low!, high!] };
}

function exposures(lives: Life[]): Map<string, { ms: number; failures: number }> {
  const bySpeed = new Map<string, { ms: number; failures: number }>();
  for (const { stretches, hasFailed } of lives) {
    stretches.forEach(({ speed, untilMs }, index) => {
      const own = bySpeed.get(speed) ?? { ms: 0, failures: 0 };
      own.ms += untilMs - (stretches[index - 1]?.untilMs ?? 0);
      own.failures += Number(hasFailed && index === stretches.length - 1);
      bySpeed.set(speed, own);
    });
  }
  return bySpeed;
}

const failuresIn = (lives: Life[]): number => lives.filter(({ hasFailed }) => hasFailed).length;

/**
 * The lives to fit wear to. The machine's age is unknown until its first maintenance, so earlier
 * lives are used only if the later ones hold too few of the failures.
 */
function livesForWear(all: Life[]): { lives: Life[]; isTakenAsNew: boolean } {
  const sure = all.filter(({ isSinceMaintenance }) => isSinceMaintenance);
  const isEnough = failuresIn(sure) >= Math.max(LEAST_FAILURES.wear, failuresIn(all) / 2);
  return {
    lives: (isEnough ? sure : all).slice(-MOST_LIVES),
    isTakenAsNew: !isEnough && sure.length < all.length,
  };
}

function verdictOf(model: MachineFit['model'], failures: number, hasSpeeds: boolean): string {
  if (model === 'too_few')
    return `There is too little data: ${countOf(failures, 'failure')} with the time before known. It takes 5 for a rough figure, and about 30 for a fair one.`;
  const wear =
    failures < LEAST_FAILURES.wear
      ? `it takes ${LEAST_FAILURES.wear} failures to look for wear`
      : 'it shows no wear';
  return {
    constant: `The data supports one constant failure rate: ${wear}${hasSpeeds ? ', and no clear effect of speed shows' : ''}.`,
    speed: `The data supports a failure rate for each speed; ${wear}.`,
    wear: `The data supports wear: failures come sooner as it ages${hasSpeeds ? '. No clear effect of speed shows' : ''}.`,
    wear_and_speed: 'The data supports wear, and failures that depend on speed.',
  }[model];
}

export function fitMachine(
  { spells, rates, notes: given }: MachineHistory,
  unitMs: number,
): MachineFit {
  const notes = [...given];
  const all = livesOf(spells);
  const bySpeed = exposures(all);
  const [upMs, ended] = [sum([...bySpeed.values()].map(({ ms }) => ms)), failuresIn(all)];
  const [repairs, upkeep] = (['failure', 'maintenance'] as const).map((kind) =>
    spells.filter(({ state }) => state === kind),
  ) as [Spell[], Spell[]];
  const order = (speed: string): number =>
    rates.get(speed) ?? bySpeed.get(speed)!.failures / bySpeed.get(speed)!.ms;
  const named = [...bySpeed.keys()].filter(Boolean).sort((a, b) => order(a) - order(b));
  if (named.length > MOST_SPEEDS)
    notes.push(`its ${named.length} speeds are too many to tell apart, and are taken as one`);
  const speeds = named.length > MOST_SPEEDS ? [] : named;
  const hasSpeeds = speeds.length > 1;

  const { lives, isTakenAsNew } = livesForWear(all);
  const [pooled, apart] = [new WearLikelihood(lives, false), new WearLikelihood(lives, hasSpeeds)];
  const fit = ended >= LEAST_FAILURES.wear ? apart.best() : null;
  const wearPValue = fit ? pValueOf(fit.logLikelihood - apart.at(1, 1).logLikelihood, 2) : 1;
  const wears = fit !== null && wearPValue < SIGNIFICANCE && fit.shape > 1;
  const pooledFit = fit && (hasSpeeds ? pooled.best() : fit);
  const speedGain = wears
    ? fit.logLikelihood - pooledFit!.logLikelihood
    : apart.at(1, 1).logLikelihood - pooled.at(1, 1).logLikelihood;
  const differs = hasSpeeds && pValueOf(speedGain, bySpeed.size - 1) < SIGNIFICANCE;
  const model =
    ended < LEAST_FAILURES.any
      ? 'too_few'
      : wears
        ? differs
          ? 'wear_and_speed'
          : 'wear'
        : differs
          ? 'speed'
          : 'constant';
  if (wears && isTakenAsNew) notes.push('it is taken to be new where the data begins');
  if (fit && wearPValue < SIGNIFICANCE && !wears)
    notes.push(
      'failures cluster soon after a repair: look for repairs that do not hold, or for one stop in several rows',
    );

  const [likelihood, chosen] = differs ? [apart, fit] : [pooled, pooledFit];
  const scaleMs = chosen && Math.min(...chosen.scalesMs.values());
  const intervals = chosen && likelihood.intervalsAbout(chosen);
  const timed = upkeep.filter(({ ms, isCensored }) => ms > 0 && !isCensored);
  return {
    failures: repairs.length,
    ...meanLife(upMs / unitMs, ended),
    ...meanRepair(repairs, unitMs, notes),
    up_time: tidy(upMs / unitMs),
    model,
    verdict: verdictOf(model, ended, hasSpeeds),
    speeds: speeds.map((speed) => {
      const { ms, failures } = bySpeed.get(speed)!;
      return {
        speed,
        rate: finite((rates.get(speed) ?? NaN) * unitMs),
        failures,
        failure_rate: tidy((failures * unitMs) / ms),
        ...meanLife(ms / unitMs, failures),
        failure_factor:
          model === 'wear_and_speed'
            ? finite((scaleMs! / (fit!.scalesMs.get(speed) ?? NaN)) ** fit!.shape)
            : null,
      };
    }),
    wear: chosen && {
      shape: roundToDigits(chosen.shape, 4),
      shape_interval: intervals!.shape.map((end) => roundToDigits(end, 3)) as Interval,
      scale: roundToDigits(scaleMs! / unitMs, 4),
      repair_efficiency: Number(chosen.efficiency.toFixed(4)),
      repair_efficiency_interval: intervals!.efficiency.map((end) =>
        Number(end.toFixed(3)),
      ) as Interval,
      p_value: roundToDigits(wearPValue, 2),
    },
    maintenance:
      upkeep.length > 0
        ? {
            count: upkeep.length,
            duration: finite(sum(timed.map(({ ms }) => ms)) / timed.length / unitMs),
            every: tidy(upMs / unitMs / upkeep.length),
          }
        : null,
    notes,
  };
}

// Solves each plant of the corpus at real scales, with no settings, as a whole command. Times are processor times.
import { capacityOf, parsePlant } from '../dist/index.js';
import { median, printTable, quantile } from './support/basics.js';
import { CORPUS_SIZE, corpusPlant } from './support/corpus.js';
import { solved } from './support/solving.js';

const TARGETS = { quickSeconds: 10, quickShare: 0.95, mostSeconds: 60, mostBytes: 1e9 };

function outcomeOf(seed) {
  const { family, text } = corpusPlant(seed, (own) => capacityOf(parsePlant(own)));
  try {
    const { processor, bytes, warnings, cost, error } = solved(text, [], 1);
    const isUnsettled = warnings.some((warning) => warning.includes('not settled'));
    return { seed, family, seconds: processor, bytes, isUnsettled, error: error / cost };
  } catch (failure) {
    return { seed, family, failure: `${failure.stderr || failure.message}\n${text}` };
  }
}

function rowOf(name, outcomes) {
  const done = outcomes.filter(({ failure }) => !failure);
  const times = done.map(({ seconds }) => seconds);
  return [
    name,
    String(outcomes.length),
    String(outcomes.length - done.length),
    ...[median(times), quantile(times, TARGETS.quickShare), Math.max(...times)].map(
      (time) => `${time?.toFixed(1)} s`,
    ),
    `${Math.round(Math.max(...done.map(({ bytes }) => bytes)) / 1e6)} MB`,
    `${(100 * Math.max(...done.map(({ error }) => error))).toFixed(1)}%`,
    String(done.filter(({ isUnsettled }) => isUnsettled).length),
  ];
}

/** `first` is the first plant's seed; others than 0 give plants beyond the corpus. */
export function measure(count = CORPUS_SIZE, first = 0) {
  const outcomes = Array.from({ length: Number(count) }, (_, index) =>
    outcomeOf(Number(first) + index),
  );
  const families = [...new Set(outcomes.map(({ family }) => family))];
  printTable(
    'Plants at real scales',
    [
      'Family',
      'Plants',
      'Failed',
      'Median',
      '95% within',
      'Longest',
      'Most memory',
      'Largest error',
      'Unsettled',
    ],
    [
      ...families.map((name) =>
        rowOf(
          name,
          outcomes.filter(({ family }) => family === name),
        ),
      ),
      rowOf('all', outcomes),
    ],
  );
  const slow = outcomes.filter(({ seconds }) => !(seconds < TARGETS.quickSeconds));
  console.log(
    `Not solved within ${TARGETS.quickSeconds} s: ${slow.map(({ seed, seconds }) => `plant ${seed} (${seconds?.toFixed(0)} s)`).join(', ') || 'none'}.\n`,
  );
  return [
    slow.length > Math.floor((1 - TARGETS.quickShare) * outcomes.length + 1e-9) &&
      `under ${100 * TARGETS.quickShare}% are solved within ${TARGETS.quickSeconds} s`,
    ...outcomes.flatMap(({ seed, failure, seconds, bytes }) => [
      failure && `plant ${seed} failed: ${failure}`,
      seconds > TARGETS.mostSeconds && `plant ${seed} takes over ${TARGETS.mostSeconds} s`,
      bytes > TARGETS.mostBytes && `plant ${seed} takes over ${TARGETS.mostBytes / 1e9} GB`,
    ]),
  ];
}

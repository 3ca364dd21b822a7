import { readFileSync } from 'node:fs';
import { corpusPlant } from '../../bench/support/corpus.js';
import { capacityOf } from '../../compiler/capacity/capacity.js';
import { parsePlant } from '../../dsl/check/plant.js';
import { ROOT } from './plants.js';

export const realScaleText = (name: string) =>
  readFileSync(`${ROOT}test/fixtures/real-scales/${name}.plant`, 'utf8');

/** The text of a plant of the benchmark's corpus. */
export const corpusText = (seed: number): string =>
  corpusPlant(seed, (text) => capacityOf(parsePlant(text))).text;

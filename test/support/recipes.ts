import { readFileSync } from 'node:fs';
import { parsePlant } from '../../dsl/check/plant.js';
import { exampleText, policyOf, ROOT } from './plants.js';

const MANUAL = readFileSync(`${ROOT}docs/wiring.md`, 'utf8');
const SINGLE = policyOf(exampleText('single'));

/** The example `single`, which runs press at 120/h below 534 parts, with wiring. */
export const wired = (blocks: string) => ({
  ...SINGLE,
  plant: parsePlant(`${exampleText('single')}\n${blocks}`),
});

/** The same, wired as the manual says under this heading. */
export const recipe = (heading: string) =>
  wired(/```wiring\n([^]*?)```/.exec(MANUAL.slice(MANUAL.indexOf(`### ${heading}`)))![1]);

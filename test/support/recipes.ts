import { readFileSync } from 'node:fs';
import { parsePlant } from '../../dsl/check/plant.js';
import { exampleText, policyOf, ROOT } from './plants.js';

/** The recipes for wiring, which come before those for machines. */
const [MANUAL] = readFileSync(`${ROOT}docs/recipes.md`, 'utf8').split('\n## Real machines\n');
const SINGLE = policyOf(exampleText('single'));

/** The example `single`, which runs press at 120/h below 534 parts, with wiring. */
export const wired = (blocks: string) => ({
  ...SINGLE,
  plant: parsePlant(`${exampleText('single')}\n${blocks}`),
});

export const RECIPE_HEADINGS = [...MANUAL.matchAll(/^### (.+)$/gm)].map(([, heading]) => heading);

/** The same, wired as the manual says under this heading. */
export const recipe = (heading: string) =>
  wired(/```wiring\n([^]*?)```/.exec(MANUAL.slice(MANUAL.indexOf(`### ${heading}`)))![1]);

/** The topic and the parsed payload of a rig's last message or, with `back`, of an earlier one. */
export const lastSent = ({ sent }, back = 1) => [
  sent.at(-back).topic,
  JSON.parse(sent.at(-back).payload),
];

/** Makes a function that delivers a payload to a rig, and returns what a signal is then believed to be. */
export const prober = (plant, topic: string, signal: string) => (payload) => {
  plant.deliver(topic, payload);
  return plant.believed()[signal];
};

// Records a release's fixtures, all made by its own build: node test/release/record.js BUILT_FOLDER
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Build } from './build.js';
import { recordJournal } from './record-journal.js';
import { surfaceOf } from './surface.js';

/** Coarse, to keep the files small. */
const TOLERANCE = 0.2;

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const plantsIn = (folder) =>
  readdirSync(folder)
    .filter((file) => file.endsWith('.plant'))
    .map((file) => join(folder, file));

/** Across the solved range: as the plant starts, and in its most different mode. */
function queriesFor({ plant, axes }) {
  const { stocks, machines } = plant;
  const byName = (items, valueOf) =>
    Object.fromEntries(items.map((item) => [item.name, valueOf(item)]));
  const worn = {
    wear: byName(
      machines.filter(({ wear }) => wear),
      ({ wear }) => wear.levels,
    ),
    regimes: byName(
      stocks.filter(({ regimes }) => regimes.length > 1),
      ({ regimes }) => regimes.at(-1).name,
    ),
  };
  const down = { machines: { [machines[0].name]: 'down' } };
  return [0, 0.5, 0.7, 0.85, 1].flatMap((share) => {
    const levels = axes.map(({ stock, from, to }) => [
      stocks[stock].name,
      from + share * (to - from),
    ]);
    return [{}, worn, down].map((mode) => ({ stocks: Object.fromEntries(levels), ...mode }));
  });
}

const build = new Build(process.argv[2] ?? '.');
const folder = here(`../fixtures/releases/${build.manifest.version}`);
if (existsSync(folder)) throw new Error(`${folder} exists, and a release's fixtures never change`);
mkdirSync(folder, { recursive: true });
const save = (file, text) => writeFileSync(join(folder, file), text);
const saveLines = (file, values) =>
  save(file, values.map((value) => `${JSON.stringify(value)}\n`).join(''));
const library = await build.library();

const records = [];
for (const path of [...plantsIn(build.path('examples')), ...plantsIn(here('plants'))]) {
  const name = basename(path, '.plant');
  copyFileSync(path, join(folder, basename(path)));
  const plant = library.parsePlant(readFileSync(path, 'utf8'));
  if (library.solvingProblems(plant).some(({ severity }) => severity === 'error')) {
    records.push({ name, plant, answers: null });
    continue;
  }
  const { policy } = library.solve(plant, { tolerance: TOLERANCE });
  save(`${name}.policy.json`, library.serializePolicy(policy));
  const answers = queriesFor(policy).map((query) => [query, library.decide(policy, query)]);
  records.push({ name, plant, answers });
}
saveLines('plants.jsonl', records);
copyFileSync(build.path('examples/stops.csv'), join(folder, 'stops.csv'));

for (const [file, values] of Object.entries(await recordJournal(build, folder)))
  saveLines(file, values);
save('surface.txt', `${(await surfaceOf(build, folder)).join('\n')}\n`);
console.log(`Recorded ${folder}`);

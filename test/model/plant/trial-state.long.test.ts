// Gives machines a fourth state by editing the automaton alone, in memory and in a copy of the build.
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { expect, it, onTestFinished } from 'vitest';
import { averageOptimum, plantText, TINY } from '../../support/closed-forms.js';
import { edited, ROOT } from '../../support/plants.js';

const AUTOMATON = join(ROOT, 'model/plant/automaton.ts');
const JAM_RATE = 0.15;

const named = edited(
  readFileSync(AUTOMATON, 'utf8'),
  "'maintenance'] as const",
  "'maintenance', 'jammed'] as const",
);

/** A jam takes as long to clear as the first repair does. */
const defined = [
  ['export type MachineEvent =', "export type MachineEvent = 'jam' | 'cleared' |"],
  [
    'interruptions: [\n',
    `interruptions: [{ event: 'jam', to: 'jammed', hazard: () => ${JAM_RATE}, cost: free, wear: 'same' },\n`,
  ],
  [
    '  down: {',
    `jammed: {
      appliesTo: () => true, plannedAs: null, whyAbsent: null, produces: false, isBreakdown: true, upkeep: null, interruptions: [],
      end: { event: 'cleared', to: 'up', hazard: ({ repairs }) => repairs[0]!.rate, cost: free, wear: 'same' },
    },
    down: {`,
  ],
].reduce((text, [from, to]) => edited(text, from, to), named);

function programOf(automaton: string, project: string) {
  const folder = join(ROOT, project);
  const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => (relative(path, AUTOMATON) === '' ? automaton : ts.sys.readFile(path));
  return ts.createProgram(fileNames, options, host);
}

/** The files that the type checker finds fault with. A file that projects share is checked in the first. */
function flagged(automaton: string, projects: string[]) {
  const isFaulty = new Map<string, boolean>();
  for (const project of projects) {
    const program = programOf(automaton, project);
    for (const file of program.getSourceFiles()) {
      const path = relative(ROOT, file.fileName).replaceAll(sep, '/');
      if (!isFaulty.has(path)) isFaulty.set(path, program.getSemanticDiagnostics(file).length > 0);
    }
  }
  return [...isFaulty.keys()].filter((path) => isFaulty.get(path)).sort();
}

it('flags a state that is named and not defined', () => {
  const program = programOf(named, 'dashboard/web');
  expect(program.getSemanticDiagnostics(program.getSourceFile(AUTOMATON)!)).toContainEqual(
    expect.objectContaining({ messageText: expect.stringContaining('jammed') }),
  );
});

it('then flags each place that must say something of its own about the state', () => {
  expect(flagged(defined, ['.', 'dashboard/web'])).toEqual([
    // How the page draws it.
    'dashboard/web/parts.tsx',

    'dashboard/web/plant/history-lane.tsx',
    // The key of a `read` block that lists its codes.
    'dsl/check/wiring/read.ts',
    // What kind of spell it is, for fitting.
    'fit/reading/journal-history.ts',
    // Its name in a sentence.
    'model/words/modes.ts',
    // Whether the controller watches how often it happens.
    'runtime/core/plausibility.ts',
    // Which of a gateway's values mean it.
    'runtime/wiring/reading/meanings.ts',
    // Which part of the cost it belongs to.
    'twin/engine/run.ts',
  ]);
});

it('needs no other edit for the solver, the capacity and the twin to be right', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'hedgeline-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const path of ['dist', 'package.json'])
    cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  writeFileSync(
    join(folder, 'dist/model/plant/automaton.js'),
    ts.transpile(defined, { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2023 }),
  );
  const { capacityOf, parsePlant, simulate, solve } = await import(
    pathToFileURL(join(folder, 'dist/index.js')).href
  );

  // Two kinds of stop that end at the same rate are one kind, with the sum of their hazards.
  const failure = TINY.failure + JAM_RATE;
  const { cost } = averageOptimum({ ...TINY, failure });
  const plant = parsePlant(plantText(TINY));
  const { policy } = solve(plant);
  expect(policy.tables).toHaveLength(3);
  expect(Math.abs(policy.cost / cost - 1)).toBeLessThan(0.005);
  expect(capacityOf(plant).speeds[0].availability).toBeCloseTo(
    TINY.repair / (TINY.repair + failure),
    9,
  );
  for (const closedLoop of [false, true])
    expect(Math.abs(simulate(policy, { closedLoop }).cost.mean / cost - 1)).toBeLessThan(0.03);

  // Identical machines, in four states each, cost what they would if they differed by a hair.
  const pair = (mtbf: string) =>
    parsePlant(`plant pair { } stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 20/h }
      ${['10', mtbf]
        .map(
          (
            own,
            index,
          ) => `machine m${index} { makes: parts, max_rate: 1/h, mtbf: ${own} h, mttr: 1 h
            maintenance { routine_rate: 0.05/h, requested_rate: 1/h, duration: 1 h } }`,
        )
        .join('\n')}`);
  const [alike, unlike] = ['10', '10.00001'].map((mtbf) => solve(pair(mtbf)).policy);
  expect([alike.tables.length, unlike.tables.length]).toEqual([10, 16]);
  expect(Math.abs(alike.cost / unlike.cost - 1)).toBeLessThan(0.001);
});

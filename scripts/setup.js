// Installs and builds whatever is missing or out of date, so that `npm start`, `npm test` and an
// install from git all work on a bare clone. It uses nothing but Node, and does nothing twice.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { undoLinkToTemporaryClone } from './global-git-install.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = [
  'index.ts',
  'app',
  'cli',
  'compiler',
  'dashboard',
  'dsl',
  'entries',
  'fit',
  'model',
  'runtime',
  'twin',
];
const SOLVE_BUNDLE = 'scripts/solve-bundle.js';
const SOLVE_BYTECODE = 'scripts/solve-bytecode.js';
const SETTINGS = [
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'vite.config.ts',
  SOLVE_BUNDLE,
  SOLVE_BYTECODE,
];
const BUILD_STAMP = 'dist/.built-from';

/**
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
function run(command, args, options = {}) {
  // Standard output is left to whoever called us, such as `npm pack --json`.
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * @param {string} path
 * @returns {unknown}
 */
function readJson(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : null;
}

function isInstalled() {
  const lock =
    /** @type {{ packages: Record<string, { version?: string, optional?: boolean }> }} */ (
      readJson('package-lock.json')
    );
  return Object.entries(lock.packages).every(([folder, { version, optional }]) => {
    const installed = /** @type {{ version?: string } | null} */ (
      readJson(join(folder, 'package.json'))
    );
    return optional === true || installed?.version === version;
  });
}

function install() {
  console.error('Installing dependencies…');
  // npm hands its own flags down, and those of `npm install -g` or `npm pack --dry-run` must not apply.
  const flags = [
    '--global=false',
    '--location=project',
    '--dry-run=false',
    '--include=dev',
    '--include=optional',
  ];
  run('npm', ['ci', ...flags, '--ignore-scripts', '--no-audit', '--no-fund'], {
    shell: process.platform === 'win32',
  });
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  return statSync(path).isDirectory()
    ? readdirSync(path)
        .sort()
        .flatMap((name) => filesUnder(join(path, name)))
    : [path];
}

function fingerprint() {
  // The saved bytecode fits only one version of Node.
  const hash = createHash('sha256').update(process.version);
  for (const file of [...SOURCES, ...SETTINGS].flatMap(filesUnder))
    hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

function build() {
  console.error('Building…');
  rmSync('dist', { recursive: true, force: true });
  // Checking the types is the job of `npm run typecheck`, and would lengthen a user's wait.
  run(process.execPath, ['node_modules/typescript/bin/tsc', '-p', '.', '--noCheck']);
  run(process.execPath, ['node_modules/vite/bin/vite.js', 'build']);
  run(process.execPath, ['node_modules/vite/bin/vite.js', 'build', '--config', SOLVE_BUNDLE]);
  run(process.execPath, [SOLVE_BYTECODE]);
  chmodSync('dist/cli/main.js', 0o755);
  writeFileSync(BUILD_STAMP, fingerprint());
}

process.chdir(ROOT);
undoLinkToTemporaryClone(ROOT);
if (!isInstalled()) install();
if (!existsSync(BUILD_STAMP) || readFileSync(BUILD_STAMP, 'utf8') !== fingerprint()) build();

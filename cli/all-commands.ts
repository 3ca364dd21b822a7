// Commands import their heavy parts only when they run, so each loads no more than it needs.
import { addCheck } from './commands/check.js';
import { addDemo } from './commands/demo.js';
import { addExport } from './commands/export.js';
import { addFit } from './commands/fit.js';
import { addFmt } from './commands/fmt.js';
import { addHistory } from './commands/history.js';
import { addInit } from './commands/init.js';
import { addListen } from './commands/listen.js';
import { addLsp } from './commands/lsp.js';
import { addQuery } from './commands/query.js';
import { addReplay } from './commands/replay.js';
import { addReport } from './commands/report.js';
import { addRun } from './commands/run.js';
import { addSimulate } from './commands/simulate.js';
import { addSolve } from './commands/solve.js';
import { addSweep } from './commands/sweep.js';
import { addTune } from './commands/tune.js';
import { addTwin } from './commands/twin.js';
import { runProgram } from './program.js';

export const run = (): Promise<void> =>
  runProgram([
    addDemo,
    addFit,
    addInit,
    addCheck,
    addSolve,
    addQuery,
    addSweep,
    addSimulate,
    addTune,
    addListen,
    addRun,
    addTwin,
    addHistory,
    addReplay,
    addReport,
    addExport,
    addFmt,
    addLsp,
  ]);

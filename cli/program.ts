// Runs the command line, and turns errors into messages and exit codes.
import { Command, CommanderError } from 'commander';
import { packageVersion } from '../app/support/package-path.js';
import { causeOf, errorCode, HedgelineError } from '../model/support/errors.js';
import { reportError, staysRunning } from './output/terminal.js';

const EXIT_FAILED = 1;
const EXIT_BAD_USAGE = 2;

type AddCommand = (program: Command) => void;

function buildProgram(commands: AddCommand[]): Command {
  const program = new Command('hedgeline')
    .description('From a plant file to the cheapest production policy, and on to live setpoints.')
    .version(packageVersion())
    .showHelpAfterError('(--help shows the usage)')
    .exitOverride();
  for (const add of commands) add(program);
  return program;
}

function watchOutputs(): void {
  process.stdout.on('error', (error) => {
    if (staysRunning()) return;
    // A reader that closes the pipe early, such as `head`, is not an error.
    if (errorCode(error) !== 'EPIPE')
      reportError(new HedgelineError(`cannot write the output: ${causeOf(error)}`));
    process.exit(errorCode(error) === 'EPIPE' ? 0 : EXIT_FAILED);
  });
  // A controller must outlive whatever was reading its log.
  process.stderr.on('error', () => undefined);
}

export async function runProgram(commands: AddCommand[]): Promise<void> {
  watchOutputs();
  try {
    await buildProgram(commands).parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_USAGE;
    } else if (error instanceof HedgelineError) {
      reportError(error);
      process.exitCode = EXIT_FAILED;
    } else {
      throw error;
    }
  }
}

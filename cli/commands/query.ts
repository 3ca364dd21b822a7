import { once } from 'node:events';
import type { Command } from 'commander';
import type { Query } from '../../model/policy/query.js';
import { HedgelineError } from '../../model/support/errors.js';
import { quote } from '../../model/support/format.js';
import { parseJson } from '../../model/support/json.js';
import { linesOf } from '../lines.js';
import { jsonOption, setOption, type SetOption } from '../options/common.js';
import { printJson, tell } from '../output/terminal.js';

async function answerQueries(path: string, options: SetOption): Promise<void> {
  const { query } = await import('../../model/policy/query.js');
  const { loadPolicy } = await import('../../app/plants/policy-source.js');
  const { showLoading } = await import('../output/loading.js');

  const policy = await loadPolicy(path, options, showLoading);
  if (process.stdin.isTTY) tell('Type one JSON query a line, such as {}. Ctrl-D ends.');
  let lineNumber = 0;
  for await (const line of linesOf(process.stdin, 'standard input')) {
    lineNumber++;
    if (line.trim() === '') continue;
    try {
      const question = parseJson(line);
      if (question === undefined) throw new HedgelineError(`${quote(line)} is not valid JSON`);
      printJson(query(policy, question as Query));
    } catch (error) {
      if (!(error instanceof HedgelineError)) throw error;
      // A bad query gets a line of output too, so that later answers stay in step with the input.
      printJson({ error: error.message });
      tell(`error: line ${lineNumber}: ${error.message}`);
      process.exitCode = 1;
    }
    if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
  }
}

export function addQuery(program: Command): void {
  program
    .command('query')
    .description("print the policy's answer for each JSON line of standard input")
    .argument('<policy>', 'a saved policy, or a .plant file')
    .addOption(setOption())
    .addOption(jsonOption().hideHelp())
    .action(answerQueries);
}

import type { Command } from 'commander';
import type { ReplayedChange } from '../../runtime/journal/replay.js';
import { ruleOption, setOption, type SetOption } from '../options/common.js';
import { addJournalFlags, type JournalFlags } from '../options/journal.js';
import { print, printAll, printJson } from '../output/terminal.js';

type Options = JournalFlags & SetOption & { rule?: string };

const DIFFERENCES_SHOWN = 10;

async function replayJournal(
  path: string,
  { data, from, to, set, rule, csv, json }: Options,
): Promise<void> {
  const { isSameCommand } = await import('../../model/plant/command.js');
  const { changesAsCsv, replayInWords } = await import('../output/journal.js');
  const { replay } = await import('../../app/history.js');
  const { loadStrategy } = await import('../../app/plants/load-strategy.js');
  const { showLoading } = await import('../output/loading.js');

  const { strategy } = await loadStrategy({ path, set, rule }, showLoading);
  const changes: ReplayedChange[] = [];
  const onChange = (change: ReplayedChange): void => {
    if (
      csv ||
      (changes.length < DIFFERENCES_SHOWN && !isSameCommand(change.recorded, change.replayed))
    )
      changes.push(change);
  };
  const result = replay(data, strategy, { from, to, onChange });
  if (csv) await printAll(changesAsCsv(changes));
  else if (json) printJson({ ...result, first_differences: changes });
  else print(replayInWords(result, changes, strategy.plant.timeUnit));
}

export function addReplay(program: Command): void {
  const command = program
    .command('replay')
    .description("see what a policy would have commanded, given a journal's telemetry")
    .argument('<policy>', 'a saved policy, or a .plant file')
    .addOption(ruleOption())
    .addOption(setOption());
  addJournalFlags(command).action(replayJournal);
}

import { InvalidArgumentError, type Command } from 'commander';
import { ENTRY_KINDS, type EntryKind } from '../../runtime/journal/kinds.js';
import { addJournalFlags, type JournalFlags } from '../options/journal.js';
import { printAll } from '../output/terminal.js';

interface Options extends JournalFlags {
  plant?: string;
  kind?: EntryKind[];
}

const USUAL_KINDS: EntryKind[] = ['decision', 'state', 'override', 'alarm', 'run'];

function parseKinds(text: string, earlier: EntryKind[] = []): EntryKind[] {
  if (text === 'all') return [...ENTRY_KINDS];
  const kinds = text.split(',').map((word) => ENTRY_KINDS.find((kind) => kind === word.trim()));
  if (kinds.every((kind) => kind !== undefined)) return [...earlier, ...kinds];
  throw new InvalidArgumentError(`Give all, or some of ${ENTRY_KINDS.join(', ')}.`);
}

async function showHistory({
  data,
  plant,
  kind,
  from,
  to,
  csv,
  json = false,
}: Options): Promise<void> {
  const { entriesAsCsv, linesOf } = await import('../output/journal.js');
  const { history } = await import('../../app/history.js');

  const kinds = kind ?? (csv || json ? ['telemetry', ...USUAL_KINDS] : USUAL_KINDS);
  const entries = history(data, { plant, kinds, from, to });
  await printAll(csv ? entriesAsCsv(entries) : linesOf(entries, json));
}

export function addHistory(program: Command): void {
  const command = program
    .command('history')
    .description("read or export a controller's journal")
    .option('--plant <name>', 'only this plant')
    .option('--kind <kinds>', `only these, of ${ENTRY_KINDS.join(', ')}; or all`, parseKinds);
  addJournalFlags(command).action(showHistory);
}

// Checks that blocks, names and keys appear only where the table in ../blocks.ts allows them.
import { listOf } from '../../model/support/format.js';
import { closestTo, suggest } from '../../model/support/spelling.js';
import { BLOCKS, isKind, keysOf, kindsIn, parentsOf, type Kind } from '../blocks.js';
import type { Reporter } from '../diagnostics.js';
import { locate } from '../source.js';
import type { Block, Name, Property } from '../syntax/tree.js';
import { adviceOnBlock, adviceOnKey } from './other-words.js';

/** The kinds that may repeat with the same name: a rule may have several lines for one machine. */
const REPEATABLE: readonly Kind[] = ['run', 'maintain', 'mend'];

function placeOf(parent: string | null): string {
  return parent === null ? 'at the top of the file' : `inside a ${parent} block`;
}

function reportRepeat(
  reporter: Reporter,
  what: string,
  again: Name,
  first: Name,
  help: string,
): void {
  if (reporter.isFull) return;
  reporter.error(again.span, `${what} is already given on line ${locate(first.span).line}`, help);
}

/**
 * The kind to check the block as. A misspelt kind is reported, then read as the nearest allowed.
 */
function kindOf(
  { kind: { text, span } }: Block,
  parent: Kind | null,
  reporter: Reporter,
): Kind | undefined {
  const allowed = kindsIn(parent);
  if (isKind(text)) {
    if (allowed.includes(text)) return text;
    const help = `move it: it belongs ${listOf(parentsOf(text).map(placeOf), 'or')}`;
    return reporter.error(span, `a ${text} block cannot stand ${placeOf(parent)}`, help);
  }
  const advice = adviceOnBlock(text);
  if (advice) return reporter.error(span, `unknown block ${text}`, advice);
  const help = allowed.length > 0 ? suggest(text, allowed) : `a ${parent} block holds only keys`;
  reporter.error(span, `unknown block ${text}`, help);
  return allowed.find((kind) => kind === closestTo(text, allowed));
}

function hasRightName({ kind: kindName, name }: Block, kind: Kind, reporter: Reporter): boolean {
  const { exampleName } = BLOCKS[kind];
  if (exampleName === null && name) {
    reporter.error(name.span, `a ${kind} block takes no name`, `write \`${kind} { … }\``);
  }
  if (exampleName === null || name) return true;
  reporter.error(
    kindName.span,
    `this ${kind} block needs a name`,
    `write \`${kind} ${exampleName} { … }\``,
  );
  return false;
}

function helpForKey(text: string, kind: Kind, parent: Kind | null): string {
  const keys = [...keysOf(kind, parent).keys()];
  const within = keysOf(kind).get(text)?.within;
  if (within) return `${text} belongs in the ${kind} block of a ${within}`;
  if (kindsIn(kind).some((inner) => inner === text))
    return `${text} is a block: write it with \`{ … }\` and no colon`;
  const owners = [...kindsIn(kind), ...kindsIn(null)].filter((owner) =>
    keysOf(owner, kind).has(text),
  );
  if (owners.length > 0) return `${text} belongs in a ${listOf(owners, 'or')} block`;
  return keys.length > 0
    ? suggest(text, keys)
    : `a ${kind} block holds only ${listOf(kindsIn(kind))} blocks`;
}

function checkKeys(block: Block, kind: Kind, parent: Kind | null, reporter: Reporter): Property[] {
  const keys = keysOf(kind, parent);
  const given = new Map<string, Property>();
  const meant: Property[] = [];
  for (const property of block.properties) {
    const { text, span } = property.key;
    const first = given.get(text);
    if (first) {
      reportRepeat(
        reporter,
        text,
        property.key,
        first.key,
        kind === 'calendar'
          ? `give them all in one list: \`${text}: ["…", "…"]\``
          : 'keep one of the two',
      );
    } else if (keys.has(text)) {
      given.set(text, property);
    } else if (!reporter.isFull) {
      const advice = adviceOnKey(text, kind);
      reporter.error(
        span,
        `unknown key ${text} in a ${kind} block`,
        advice ?? helpForKey(text, kind, parent),
      );
      const closest = advice ? undefined : closestTo(text, keys.keys());
      if (closest !== undefined) meant.push({ key: { text: closest, span }, value: null });
    }
  }
  // A misspelt key stands in for the one meant, which is then not also reported as missing.
  return [...given.values(), ...meant.filter(({ key }) => !given.has(key.text))];
}

/** The blocks that can be checked further, with only their known keys and blocks left in them. */
export function checkStructure(blocks: Block[], parent: Kind | null, reporter: Reporter): Block[] {
  const seen = new Map<string, Name>();
  return blocks.flatMap((block) => {
    const kind = kindOf(block, parent, reporter);
    if (!kind) return [];
    const isNamed = hasRightName(block, kind, reporter);
    const isSingle = kind === 'plant' || BLOCKS[kind].exampleName === null;
    const identity = isSingle ? `a ${kind} block` : `${kind} ${block.name?.text ?? ''}`;
    const first = seen.get(identity);
    if (first && isNamed && !REPEATABLE.includes(kind)) {
      const help = isSingle
        ? 'keep one of the two'
        : kind === 'during'
          ? 'put the keys of both in one block'
          : 'remove or rename one of the two';
      reportRepeat(reporter, identity, block.name ?? block.kind, first, help);
    }
    seen.set(identity, first ?? block.kind);
    return {
      ...block,
      kind: { ...block.kind, text: kind },
      properties: checkKeys(block, kind, parent, reporter),
      blocks: checkStructure(block.blocks, kind, reporter),
    };
  });
}

// The blocks of a policy written by hand.
import { naming, plain, type BlockSpec } from './specs.js';

export const RULE_BLOCKS = {
  rule: {
    meaning: 'a policy written by hand',
    parent: null,
    exampleName: 'today',
    keys: {
      priority: naming(
        'machine',
        'the machines that their crews serve first, in order',
        '[press, lathe]',
      ),
    },
  },
  run: {
    meaning: 'when the rule runs a machine',
    about: ['machine'],
    parent: 'rule',
    exampleName: 'press',
    keys: {
      speed: naming('speed', 'the speed to run at', 'full'),
      below: plain('any', 'the level that it runs up to', '1200'),
      restart_below: plain('any', 'the level under which it starts again', '600'),
      above: plain('any', 'the level that a machine with no `makes` runs down to', '20'),
      restart_above: plain(
        'any',
        'the level at which a machine with no `makes` starts again',
        '30',
      ),
      during: naming('calendar', 'the calendar that must be open', 'fridays'),
      while_down: naming('machine', 'the machines that must not be up', 'support'),
    },
  },
  maintain: {
    meaning: 'when the rule asks for maintenance',
    about: ['machine'],
    parent: 'rule',
    exampleName: 'press',
    keys: {
      above: plain('any', 'the level above which maintenance is asked for', '5'),
      from_wear: plain('count', 'the first wear level that it applies to', '3'),
    },
  },
  mend: {
    meaning: 'which repair the rule uses',
    about: ['machine'],
    parent: 'rule',
    exampleName: 'press',
    keys: {
      repair: naming('repair', 'the repair to use', 'rush'),
      failure: naming('failure', 'the kind of failure that it is used for', 'breakdown'),
      below: plain('any', 'the level below which it is used', '8'),
    },
  },
} satisfies Record<string, BlockSpec>;

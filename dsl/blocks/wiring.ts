// The blocks that join a plant to its equipment's topics, and their keys.
import { OUTPUTS, SIGNALS } from '../../model/plant/wiring.js';
import { TIME_UNITS } from '../../model/support/time.js';
import { duration, naming, oneOf, other, plain, rate, type BlockSpec } from './specs.js';

const ADDRESS = {
  topic: other('the MQTT topic', '"line1/press"'),
  sparkplug: other('the Sparkplug group, node and device', '"Plant1/Edge1/Store"'),
  metric: other('the Sparkplug metric', '"Cores/Level"'),
  path: other('where the value is in a JSON payload', '"fields.level"'),
  metadata: other(
    "the topic that gives the ids of a Siemens connector's tags",
    '"ie/m/j/simatic/v1/s7c1/dp"',
  ),
};

const TAG = {
  ...ADDRESS,
  format: oneOf(['json', 'influx'], 'how the payload is written', 'influx'),
  quality: oneOf(['none'], "where the value's quality is in a JSON payload", '"q"'),
  good: other('the qualities that mean good', '[192]'),
  missing: oneOf(
    ['unchanged', 'unknown'],
    'what a message without the value says of it',
    'unchanged',
  ),
  bit: plain('nonnegative', 'which bit of the value is read, from 0', '3'),
  max_age: duration('positive', 'how long a reading is trusted', '2 min'),
};

const SOURCE = {
  ...TAG,
  timestamp: oneOf(['none'], "where the value's time stamp is in a JSON payload", '"t"'),
  sender: {
    ...naming('sender', 'the gateway whose life the value depends on', 'gateway'),
    choices: ['none'],
  },
  scale: plain('any', 'what the value is multiplied by', '48'),
  signed: plain('count', 'the width in bits of a signed word', '16'),
  decimal_mark: oneOf(['point', 'comma'], 'what stands before the decimals in a text', 'comma'),
  unit: other('the text that follows the number', '"pcs"'),
  valid: other('the values that can be true', '[0..5000]'),
  invalid: other('the values that stand for no value', '[-9999]'),
  up: other('the values that mean up', '[2..6]'),
  down: other('the values that mean down', '[8, 9]'),
  maintenance: other('the values that mean maintenance', '["SERVICE"]'),
  manual: other('the values that mean manual mode', '[3]'),
};

export const WIRING_BLOCKS = {
  sender: {
    meaning: 'a gateway that says whether it is alive',
    parent: null,
    exampleName: 'gateway',
    keys: {
      ...TAG,
      online: other('the values that mean that it is alive', '["online"]'),
      offline: other('the values that mean that it has gone', '["offline"]'),
      heartbeat: duration('positive', 'the time within which the value must change', '10 s'),
    },
  },
  read: {
    meaning: "where a machine's state or a stock's level comes from",
    about: ['machine', 'stock'],
    parent: null,
    exampleName: 'press',
    keys: {
      ...SOURCE,
      offset: plain('any', 'the level when the counts made and shipped are equal', '120'),
      tolerance: rate('positive', 'how far the rate read back may be from the setpoint', '5/h'),
      settles_in: duration('positive', 'how long it may take to follow a setpoint', '2 min'),
    },
  },
  signal: {
    meaning: 'a further value that is read',
    choices: SIGNALS,
    parent: 'read',
    exampleName: 'rate',
    keys: {
      ...SOURCE,
      automatic: other('the values that mean automatic mode', '[1]'),
      per: oneOf(TIME_UNITS, 'the time unit of the rate that is read back', 'min'),
      regimes: other('the value that means each regime, in their order', '[0, 1]'),
      rolls_over_at: plain('count', 'the count at which a counter starts again from 0', '65536'),
      resets: oneOf(['true', 'false'], 'whether a counter is ever set back to 0', 'true'),
    },
  },
  kind: {
    meaning: 'the values that mean one kind of failure',
    about: ['failure'],
    parent: 'signal',
    exampleName: 'jam',
    keys: { values: other('the values that mean this kind of failure', '[3, 10..19]') },
  },
  write: {
    meaning: "where a machine's setpoint goes",
    about: ['machine'],
    parent: null,
    exampleName: 'press',
    keys: {
      ...ADDRESS,
      format: oneOf(['json', 'bare'], 'how the setpoint is written', 'bare'),
      per: oneOf(TIME_UNITS, 'the time unit of the written rate', 'min'),
      scale: plain('positive', 'what the rate is multiplied by', '10'),
      decimals: plain('nonnegative', 'how many decimals the rate is rounded down to', '0'),
    },
  },
  output: {
    meaning: 'a further value that is written',
    choices: OUTPUTS,
    parent: 'write',
    exampleName: 'heartbeat',
    keys: ADDRESS,
  },
  constant: {
    meaning: 'a fixed value that is written with every setpoint',
    parent: 'write',
    exampleName: 'node',
    keys: {
      ...ADDRESS,
      value: oneOf(['true', 'false'], 'the text, number or truth value to write', '"modbus"'),
      identifies: oneOf(
        ['true', 'false'],
        'whether the value says which machine the message is for',
        'true',
      ),
    },
  },
} satisfies Record<string, BlockSpec>;

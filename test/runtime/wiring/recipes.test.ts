// The manual's recipes, each against payloads of its source's form.
import { describe, expect, it } from 'vitest';
import { parsePolicy, serializePolicy } from '../../../model/policy/policy-file.js';
import { lastSent, prober, recipe, RECIPE_HEADINGS, wired } from '../../support/recipes.js';
import { rig } from '../../support/rig.js';
import { WALL_START_MS as NOW } from '../../support/simulated-world.js';

const iso = (offsetMs = 0) => new Date(NOW + offsetMs).toISOString();
const statusOf = (plant) => plant.snapshot().machines[0].status;

it.each(RECIPE_HEADINGS)('a policy file keeps the wiring of %s whole', (heading) => {
  const policy = recipe(heading);
  expect(parsePolicy(serializePolicy(policy)).plant).toStrictEqual(policy.plant);
});

it('Node-RED and small PLC programs', () => {
  const plant = rig(recipe('Node-RED'));
  expect(
    ['2', '+3.0', '', '4\0\0', 'NaN', '"5"\0'].map(prober(plant, 'store/pallets', 'parts.level')),
  ).toEqual([96, 144, null, 192, null, 240]);
  expect(
    ['RUN\0\0\0', 'false', 'true', 'fault', 'SETUP', 'run'].map(
      prober(plant, 'press/state', 'press.state'),
    ),
  ).toEqual(['up', 'down', 'up', 'down', null, 'up']);
  expect(lastSent(plant)).toEqual(['press/speed', 2]);
  plant.deliver('store/pallets', 535 / 48);
  // 100/h holds the stock: 1.67 a minute, rounded down.
  expect(lastSent(plant)).toEqual(['press/speed', 1.6]);
});

it('Kepware IoT Gateway', () => {
  const plant = rig(recipe('Kepware'));
  const batch = (...values) =>
    plant.deliver('iotgateway', {
      timestamp: NOW,
      values: values.map(([id, v, ageMs = 0, q = true]) => ({ id, v, q, t: NOW - ageMs })),
    });
  batch(
    ['L1.Stock', 42, 100],
    ['Other', 1],
    ['L1.Press.State', 4, 100],
    ['L1.Stock', 41, 400],
    ['L1.Press.Speed', 1.5],
  );
  expect(plant.believed()).toEqual({ 'parts.level': 42, 'press.state': 'up', 'press.rate': 90 });
  expect(lastSent(plant)).toEqual([
    'iotgateway/write',
    [
      { id: 'L1.Press.Setpoint', v: 2 },
      { id: 'L1.Press.Heartbeat', v: 1 },
    ],
  ]);
  batch(['Other', 2]);
  expect(plant.controller.inbox.rejections.count).toBe(0);
  batch(['L1.Press.State', 'SERVICE', 50], ['L1.Press.State', 8, 60, false]);
  expect(plant.believed()['press.state']).toBe('maintenance');
  batch(['L1.Stock', 0, 0, false]);
  expect(plant.controller.waitingFor()).toEqual([
    'the level of parts: its quality "false" does not mean good',
  ]);
  plant.deliver('iotgateway/will', 'offline');
  expect(statusOf(plant)).toBe(null);
  batch(['L1.Press.State', 4]);
  expect(statusOf(plant)).toBe('up');
});

describe('Siemens Industrial Edge', () => {
  const [METADATA, DATA] = ['ie/m/j/simatic/v1/s7c1/dp', 'ie/d/j/simatic/v1/s7c1/dp'];
  const connection = (name: string, ids: object, more = {}) => ({
    name,
    type: 's7',
    dataPoints: [
      {
        name: 'default',
        topic: `${DATA}/r/${name}/default`,
        pubTopic: `${DATA}/w/${name}`,
        publishType: 'bulk',
        dataPointDefinitions: Object.entries(ids).map(([tag, id]) => ({
          name: tag,
          id,
          dataType: 'Real',
          ...more,
        })),
      },
    ],
  });
  const IDS = { Stock: '101', State: '102', Setpoint: '103', Heartbeat: '104' };
  function started(policy = recipe('Siemens')) {
    const plant = rig(policy);
    const configure = (hashVersion: number, ids: object, more = {}) =>
      plant.deliver(METADATA, {
        seq: 1,
        hashVersion,
        connections: [
          connection('other', { Stock: '1', Setpoint: '101' }),
          connection('plc', ids, more),
        ],
      });
    const values = (vals: object, more = {}, qc = 3) =>
      plant.deliver(`${DATA}/r/plc/default`, {
        seq: 7,
        ...more,
        vals: Object.entries(vals).map(([id, val]) => ({
          id,
          val,
          ts: iso().replace('Z', '4567Z'),
          qc,
        })),
      });
    const status = (word: string) =>
      plant.deliver('ie/s/j/simatic/v1/s7c1/status', {
        connector: { status: word },
        connections: [],
      });
    configure(1, IDS);
    status('good');
    values({ 101: 42, 102: 1 });
    return { plant, configure, values, status };
  }

  it('reads and writes by name, within its connection', () => {
    const { plant, values, status } = started();
    expect(plant.controller.inbox.topics.indexOf(METADATA)).toBeLessThan(
      plant.controller.inbox.topics.indexOf(`${DATA}/r/plc/default`),
    );
    expect(lastSent(plant)).toEqual([
      `${DATA}/w/plc`,
      {
        seq: 1,
        vals: [
          { id: '103', val: 120 },
          { id: '104', val: 1 },
        ],
      },
    ]);
    expect(
      [3, 1, 2, 0].map((qc) => (values({ 101: 40 + qc }, {}, qc), plant.believed()['parts.level'])),
    ).toEqual([43, null, 42, null]);
    status('unavailable');
    expect(statusOf(plant)).toBe(null);
  });

  it('follows a reconfiguration, and forgets only what came under an id that has changed', () => {
    const { plant, configure, values } = started();
    configure(2, {
      Stock: '101',
      Valve: '102',
      Heater: '103',
      State: '104',
      Setpoint: '105',
      Heartbeat: '106',
    });
    values({ 102: 1 });
    expect(plant.believed()).toEqual({ 'parts.level': 42, 'press.state': null });
    values({ 104: 1 });
    expect(lastSent(plant)[1].vals.map(({ id }) => id)).toEqual(['105', '106']);
  });

  it.each([
    [
      'values of another version',
      ({ values }) => values({ 101: 42 }, { mdHashVer: 2 }),
      'another configuration',
    ],
    [
      'metadata that is cleared',
      ({ plant }) => plant.deliver(METADATA, ''),
      "not a connector's metadata",
    ],
    [
      'a tag that is gone',
      ({ configure }) => configure(2, { ...IDS, Setpoint: undefined, Heater: '103' }),
      'metadata',
    ],
    [
      'a tag that is renamed',
      ({ configure }) =>
        configure(2, { Stock: '101', State: '102', Heater: '103', Heartbeat: '104' }),
      'no tag named "Setpoint"',
    ],
    [
      'a tag that is read-only',
      ({ configure }) => configure(2, IDS, { accessMode: 'r' }),
      'read-only',
    ],
    [
      'a tag that is too small',
      ({ configure }) => configure(2, IDS, { dataType: 'Bool' }),
      'cannot hold 30',
    ],
    [
      'outdated metadata that is heard again',
      ({ values, configure }) => (values({ 101: 42 }, { mdHashVer: 2 }), configure(1, IDS)),
      'another configuration',
    ],
    [
      'a tag of whole numbers',
      ({ configure }) => configure(2, IDS, { dataType: 'DInt' }),
      '`decimals: 0`',
    ],
  ])('writes nothing, not even an override, after %s', (_what, upset, words) => {
    const siemens = started();
    const { plant } = siemens;
    upset(siemens);
    plant.sent.length = 0;
    plant.override('press', 30);
    plant.wait(10_000);
    expect(plant.sent).toEqual([]);
    expect(plant.controller.alarms.find('unsent.press')!.message).toContain(words);
  });

  it('reads the time series form', () => {
    const topic = `${DATA}/r/plc/default`;
    const { plant } = started(
      wired(
        `read parts { topic: "${topic}", metadata: "${METADATA}", path: "records[*].vals[name=Stock].val" }`,
      ),
    );
    const record = (rseq: number, id: string, val: number) => ({
      rseq,
      ts: iso(rseq),
      vals: [{ id, val, qc: 3 }],
    });
    plant.deliver(topic, {
      seq: 9,
      mdHashVer: 1,
      records: [record(2, '101', 40), record(3, '102', 1), record(1, '101', 41)],
    });
    expect(plant.believed()['parts.level']).toBe(40);
  });

  it('a wiring by id goes on working', () => {
    const plant = rig(
      wired(
        'read parts { topic: "r", path: "vals[id=7].val" } write press { topic: "w", path: "vals[id=9].val", output heartbeat { path: "seq" } }',
      ),
    );
    plant.allUp();
    plant.deliver('r', { seq: 1, vals: [{ id: '7', val: 40, ts: iso(), qc: 3 }] });
    expect(lastSent(plant)[1]).toEqual({ seq: 1, vals: [{ id: '9', val: 120 }] });
  });
});

describe('OPC UA PubSub', () => {
  const BAD = 2_150_694_912;
  const message = (Payload, more = {}, DataSetWriterId: unknown = 1) => ({
    MessageId: '27',
    MessageType: 'ua-data',
    PublisherId: 'line1',
    Messages: [
      { DataSetWriterId: 2, Payload: { Stock: { Value: 7 } } },
      { DataSetWriterId, Timestamp: iso(), ...more, Payload },
    ],
  });
  function started() {
    const plant = rig(recipe('OPC UA'));
    plant.deliver(
      'opcua/json/status/line1',
      { MessageType: 'ua-status', PublisherId: 'line1', Status: 2 },
      true,
    );
    const level = prober(plant, 'opcua/json/data/line1/group', 'parts.level');
    expect(
      level(
        message({
          Stock: { Value: 42, SourceTimestamp: '2020-01-01T00:00:00Z' },
          State: { Value: 1 },
        }),
      ),
    ).toBe(42);
    return { plant, level };
  }

  it.each([
    [{ UaType: 6, Value: 41 }, 41],
    [{ Value: 41, Status: 0 }, 41],
    [{ Value: 41, Status: {} }, 41],
    [{ Value: 41, StatusCode: { Code: 9_830_400, Symbol: 'GoodLocalOverride' } }, 41],
    [{ StatusCode: { Symbol: 'BadNoCommunication', Code: BAD } }, null],
    [{ Status: BAD }, null],
    [{ Value: 41, Status: { Code: BAD } }, null],
    [{ Value: 41, StatusCode: BAD - 2 ** 32 }, null],
    [{ Value: 41, StatusCode: 1_083_179_008 }, null],
    [{ Value: 41, StatusCode: 'BadTimeout' }, null],
    [{ UaType: 19, Value: BAD }, null],
    [{ Value: 41, StatusCode: '0x80000000' }, null],
    [{ Value: 41, StatusCode: { code: BAD, symbol: 'Bad' } }, null],
    [{ Value: 41, StatusCode: { severity: 2 } }, null],
    [{ Code: BAD, Symbol: 'BadNoCommunication' }, null],
    [{ SourceTimestamp: iso() }, null],
    [{ Value: 'NaN' }, null],
    [null, null],
  ])('reads the field %j as %s, and leaves the others', (Stock, wanted) => {
    const { plant, level } = started();
    expect([level(message({ Stock }, {}, '1')), statusOf(plant)]).toEqual([wanted, 'up']);
  });

  it('heeds the status of a data set, in full or as its upper half', () => {
    for (const Status of [BAD, BAD >>> 16]) {
      const { plant, level } = started();
      expect([level(message({ Stock: { Value: 41 } }, { Status })), statusOf(plant)]).toEqual([
        null,
        null,
      ]);
    }
  });

  it('keeps a value through delta frames and keep-alives, until the will', () => {
    const { plant, level } = started();
    expect([
      level(message({ Other: { Value: 1 } })),
      level(message(undefined, { MessageType: 'ua-keepalive' })),
    ]).toEqual([42, 42]);
    expect(plant.controller.inbox.rejections.count).toBe(0);
    plant.deliver('opcua/json/status/line1', {
      MessageType: 'ua-status',
      PublisherId: 'line1',
      Status: 3,
    });
    expect(plant.believed()).toEqual({ 'parts.level': null, 'press.state': null });
  });

  it.each([
    [
      'path: "S.Value.Body"',
      { Value: { Type: 6, Body: 41 } },
      { Value: { Type: 6, Body: 41 }, StatusCode: BAD },
    ],
    ['path: "S.Body"', { Type: 6, Body: 41 }, { Type: 19, Body: BAD }],
    ['path: "S.Value", quality: "S.StatusCode", good: [0]', { Value: 41 }, { StatusCode: BAD }],
    [
      'path: "S.Value", quality: "S.StatusCode.Code", good: [0]',
      { Value: 41 },
      { Value: 41, StatusCode: { Code: BAD } },
    ],
    [
      'path: "S.Value", quality: "S.StatusCode", good: [0]',
      { Value: 41, StatusCode: { Code: 0 } },
      { Value: 41, StatusCode: 3_145_728 },
    ],
  ])('%s tells good from bad', (keys, good, bad) => {
    const level = prober(rig(wired(`read parts { topic: "t", ${keys} }`)), 't', 'parts.level');
    expect([good, bad, good].map((S) => level({ S }))).toEqual([41, null, 41]);
  });
});

it('EMQX Neuron', () => {
  const plant = rig(recipe('EMQX Neuron'));
  const upload = (values, errors = {}) =>
    plant.deliver('/neuron/app/modbus/shop', {
      node: 'modbus',
      group: 'shop',
      timestamp: NOW,
      values,
      errors,
      metas: {},
    });
  upload({ stock: 42, state: 1 });
  expect(lastSent(plant)).toEqual([
    'neuron/app/write/req',
    {
      uuid: 'hedgeline',
      node: 'modbus',
      group: 'shop',
      tags: [
        { tag: 'setpoint', value: 120 },
        { tag: 'heartbeat', value: 1 },
      ],
    },
  ]);
  upload({ stock: 43 }, { state: 3002 });
  expect(plant.controller.waitingFor()).toEqual([
    'the state of press: it has the error "3002", and no value',
  ]);
  upload({ state: 1 });
  expect(plant.believed()).toEqual({ 'parts.level': null, 'press.state': 'up' });
});

it('United Manufacturing Hub', () => {
  const plant = rig(recipe('United'));
  plant.deliver('umh/v1/acme/store/_historian', { timestamp_ms: NOW - 1000, stock: 42 }, true);
  plant.deliver('umh/v1/acme/store/_historian', { timestamp_ms: NOW, humidity: 40 });
  const state = prober(plant, 'umh/v1/acme/press/_analytics/state/add', 'press.state');
  const codes = Array.from({ length: 22 }, (_, index) => 10_000 * (index + 1));
  const states = codes.map((code) => state({ state: code, start_time_unix_ms: NOW + code / 1000 }));
  const codesOf = (wanted) =>
    codes.filter((_, index) => states[index] === wanted).map((code) => code / 10_000);
  expect([codesOf('up'), codesOf(null), codesOf('maintenance')]).toEqual([
    [1, 2, 6, 7, 8, 9, 17],
    [3],
    [21],
  ]);
  expect([
    state({ state: 10_000, start_time_unix_ms: NOW }),
    state({ state: 10_000, start_time_unix_ms: NOW + 999 }),
  ]).toEqual(['down', 'up']);
  expect(lastSent(plant)[1]).toEqual({
    timestamp_ms: NOW,
    setpoint: 120,
    heartbeat: expect.any(Number),
  });
});

it('MTConnect agent', () => {
  const plant = rig(recipe('MTConnect'));
  const observe = (device: string, dataItemId: string, result: string, ms = 0) =>
    plant.deliver(`MTConnect/Devices/${device}/Observations/${dataItemId}`, {
      dataItemId,
      timestamp: iso(ms).replace('Z', '456Z'),
      category: 'EVENT',
      result,
      sequence: 101,
    });
  plant.deliver('MTConnect/Probe/agent/Availability', 'AVAILABLE', true);
  const levels = [
    ['42.000000', 5],
    ['40.000000', 1],
    ['UNAVAILABLE', 6],
    ['43.000000', 7],
  ] as const;
  expect(
    levels.map(
      ([result, ms]) => (observe('store', 'level', result, ms), plant.believed()['parts.level']),
    ),
  ).toEqual([42, 42, null, 43]);
  observe('press', 'mode', 'AUTOMATIC');
  const stops = [
    'INTERRUPTED',
    'FEED_HOLD',
    'STOPPED',
    'OPTIONAL_STOP',
    'PROGRAM_STOPPED',
    'PROGRAM_OPTIONAL_STOP',
  ];
  for (const [results, status] of [
    [stops, 'down'],
    [['READY', 'ACTIVE', 'WAIT', 'PROGRAM_COMPLETED'], 'up'],
  ])
    for (const result of results)
      expect([result, (observe('press', 'exec', result), statusOf(plant))]).toEqual([
        result,
        status,
      ]);
  expect(plant.wait(5000)).toEqual({ press: 120 });
  observe('press', 'mode', 'MANUAL_DATA_INPUT');
  expect(plant.wait(20_000)).toEqual({});
  plant.deliver('MTConnect/Probe/agent/Availability', 'UNAVAILABLE');
  expect(plant.believed()['parts.level']).toBe(null);
});

describe('Telegraf', () => {
  const stamp = (ms = 0) => `${NOW + ms}000000`;

  it('in line protocol, one line or a batch', () => {
    const plant = rig(recipe('Telegraf'));
    const level = prober(plant, 'telegraf/gw/line', 'parts.level');
    expect(
      [
        `line,host=gw stock=42i,run=true ${stamp()}\n`,
        `line,host=gw stock=44i ${stamp(2)}\nline,host=gw stock=43i ${stamp(1)}\nline,host=gw other=1 ${stamp(3)}\n`,
        `line,host=gw stock=45i,Quality="The operation succeeded. StatusGood (0x0)" ${stamp(4)}`,
        `line,host=gw stock=45i,Quality="No access. StatusBadUserAccessDenied (0x801F0000)" ${stamp(4)}`,
        `line,host=gw stock=46i,Quality="OK (0x0)" ${stamp(5)}`,
        'line,host=gw stock',
      ].map(level),
    ).toEqual([42, 44, 45, null, 46, null]);
    plant.deliver(
      'telegraf/gw/machines',
      `machines,host=gw,machine=lathe ready=f ${stamp()}\nmachines,host=gw,machine=press ready=t ${stamp()}`,
    );
    expect(statusOf(plant)).toBe('up');
    plant.wait(30_000);
    expect(statusOf(plant)).toBe(null);
  });

  it('in JSON, one metric or a batch', () => {
    const metric = (name, stock, ageSeconds = 0) => ({
      fields: { stock },
      name,
      tags: { host: 'gw' },
      timestamp: NOW / 1000 - ageSeconds,
    });
    const plant = rig(
      wired('read parts { topic: "t", path: "[name=line].fields.stock", max_age: 2 min }'),
    );
    const retained = (...given: [string, number, number]) => (
      plant.deliver('t', metric(...given), true),
      plant.believed()['parts.level']
    );
    expect([retained('line', 1, 121), retained('other', 2, 0), retained('line', 3, 119)]).toEqual([
      null,
      null,
      3,
    ]);
    const batch = rig(wired('read parts { topic: "t", path: "metrics[name=line].fields.stock" }'));
    expect(
      prober(
        batch,
        't',
        'parts.level',
      )({ metrics: [metric('line', 4), metric('cpu', 9), metric('line', 5, 10)] }),
    ).toBe(4);
  });
});

it('PackML', () => {
  const plant = rig(recipe('PackML'));
  let beat = 0;
  const wait = (spanMs: number) => {
    for (let left = spanMs; left > 0; left -= 5000) {
      plant.deliver('line1/Status/Parameter/0/Value', beat++ % 2);
      plant.wait(Math.min(left, 5000));
    }
  };
  plant.level(42);
  wait(10_000);
  const status = (topic, value) => (
    plant.deliver(`line1/Status/${topic}Current`, value),
    statusOf(plant)
  );
  expect([
    status('State', 6),
    status('UnitMode', 1),
    status('State', 4),
    status('State', 11),
    status('State', 5),
    status('State', 9),
    status('UnitMode', 2),
    status('State', 6),
    status('UnitMode', 0),
    status('UnitMode', 1),
  ]).toEqual([null, 'up', 'up', 'down', 'up', 'down', 'maintenance', 'maintenance', null, 'up']);
  const [speed, heartbeat] = [lastSent(plant, 2), lastSent(plant)];
  expect(speed).toEqual(['line1/Command/MachSpeed', 2]);
  wait(5000);
  expect(lastSent(plant)).toEqual(['line1/Command/Parameter/0/Value', heartbeat[1] + 1]);

  plant.deliver('line1/Status/CurMachSpeed', 1);
  expect([59_999, 1].map((spanMs) => (wait(spanMs), plant.activeAlarms()))).toEqual([
    [],
    ['ignored.press'],
  ]);
  status('UnitMode', 3);
  expect(plant.snapshot().machines[0]).toMatchObject({ manual: true, setpoint: null });
});

it('bits of a status word', () => {
  const plant = rig(recipe('Bits of'));
  const seen = [0b1, 0b0, 0b1001, 0b10_0001, 0b1_0001, -32_767, '0x0001', 65_535, '0021'].map(
    (status) => {
      plant.deliver('plc/press', { status });
      return `${statusOf(plant)}${plant.snapshot().machines[0].manual ? ' by hand' : ''}`;
    },
  );
  expect(seen).toEqual([
    'up',
    'down',
    'down',
    'maintenance',
    'up by hand',
    'up',
    'up',
    'null',
    'null',
  ]);
});

it('run and fault', () => {
  const plant = rig(recipe('Run and fault'));
  plant.level(42);
  expect(plant.deliver('press/run', false)).toEqual({});
  expect(
    [0, true, false, 17, 'jam', 0].map(
      (fault) => plant.deliver('press/fault', fault).press ?? statusOf(plant),
    ),
  ).toEqual([120, 0, 120, 0, null, 120]);
});

it('a signed word, with a sentinel', () => {
  const level = prober(rig(recipe('A signed word')), 'modbus/40001', 'parts.level');
  expect([65_530, -6, 42, 32_767, 5000, 5001, 63_536, 63_535, 65_536, 1.5].map(level)).toEqual([
    -6,
    -6,
    42,
    null,
    5000,
    null,
    -2000,
    null,
    null,
    null,
  ]);
});

it('numbers as text', () => {
  const level = prober(rig(recipe('Numbers as text')), 'scale/display', 'parts.level');
  expect(
    [
      '42 pcs',
      '12,5 pcs',
      '1.200 pcs',
      '-1 200,25PCS',
      '0',
      '42 kg',
      '12.5 pcs',
      '0.125 pcs',
      '1,2,3 pcs',
      'pcs',
    ].map(level),
  ).toEqual([42, 12.5, 1200, -1200.25, 0, null, null, null, null, null]);
});

it('the newest of a list', () => {
  const plant = rig(recipe('The newest'));
  const level = prober(plant, 'wms/history', 'parts.level');
  const records = (...all) => ({
    records: all.map(([ms, level]) => ({ time: ms === null ? undefined : iso(ms), level })),
  });
  expect(
    [
      records([3, 43], [-900_000, 41], [2, 42]),
      records([3, 43], [4, 44]),
      records(),
      records([4, 44], [5, null]),
    ].map(level),
  ).toEqual([43, 44, 44, null]);
  expect(plant.controller.inbox.rejections.count).toBe(1);
  expect(
    [
      records([null, 1]),
      records([null, 1], [null, 2]),
      records([6, 1]),
      records([7, 1], [7, 2]),
    ].map(level),
  ).toEqual([1, null, 1, null]);
  expect(
    prober(rig(wired('read parts { topic: "t", path: "[-1]" }')), 't', 'parts.level')([1, 2, 3]),
  ).toBe(3);
});

it('constants and positions in a write', () => {
  const plant = rig(recipe('Constants'));
  plant.allUp();
  plant.level(42);
  expect(plant.sent).toEqual([
    {
      topic: 'modbus/write',
      payload: '{"values":[120,1,0],"function":16,"device":{"name":"press"}}',
    },
  ]);
});

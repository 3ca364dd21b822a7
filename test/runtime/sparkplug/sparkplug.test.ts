// Payloads are made and read by sparkplug-payload, and the node is played by sparkplug-client.
import { once } from 'node:events';
import { newClient } from 'sparkplug-client';
import { get } from 'sparkplug-payload';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connectProbe, Inbox, startMosquitto } from '../../support/brokers.js';
import { recipe, wired } from '../../support/recipes.js';
import { rig } from '../../support/rig.js';
import { startController } from '../../support/service.js';
import { itWith } from '../../support/tools.js';

const peer = get('spBv1.0')!;
const POLICY = recipe('Sparkplug B');
const storeBirth = (value = 42, type = 'Int32') => [{ name: 'Parts/Level', alias: 0, type, value }];
const pressBirth = (type = 'Float') => [
  { name: 'State', alias: 2, type: 'UInt8', value: 1 },
  { name: 'Speed', alias: 3, type: 'Float', value: 119.9 },
  { name: 'Setpoint', alias: 4, type, value: 0 },
  { name: 'Heartbeat', alias: 5, type: 'Int16', value: 0 },
];
const bdSeq = (value: number) => [{ name: 'bdSeq', type: 'UInt64', value }];

/** An edge node that has been born, before a core. */
function edge({
  policy = POLICY,
  options = { live: true } as object,
  store = storeBirth(),
  press = pressBirth(),
} = {}) {
  const plant = rig(policy, options);
  let [seq, timestamp] = [0, 1];
  const make = (
    verb: string,
    device: string,
    metrics,
    encode = (payload) => peer.encodePayload(payload),
  ) => {
    if (verb === 'NBIRTH') seq = 0;
    const payload = encode({
      timestamp: timestamp++,
      metrics,
      ...(verb === 'NDEATH' ? {} : { seq: seq++ % 256 }),
    });
    return (retained = false) =>
      plant.deliver(`spBv1.0/Plant1/${verb}/Edge1${device && `/${device}`}`, payload, retained);
  };
  const send = (...what: Parameters<typeof make>) => make(...what)();
  const births = (session = 7) => {
    send('NBIRTH', '', bdSeq(session));
    send('DBIRTH', 'Store', store);
    send('DBIRTH', 'Press', press);
  };
  births();
  const sentBy = (verb: string) =>
    plant.sent
      .filter(({ topic }) => topic.includes(verb))
      .map(({ payload }) => peer.decodePayload(payload));
  return {
    ...{ ...plant, make, send, births, sentBy },
    levelIs: (value, more = {}) =>
      make('DDATA', 'Store', [{ alias: 0, type: 'Int32', value, ...more }]),
    level: () => plant.believed()['parts.level'],
  };
}

describe('reading', () => {
  it('takes a payload that has only an alias and a value', () => {
    const node = edge();
    // metrics { alias: 0, int_value: 4294967284 }, seq: 3
    node.send('DDATA', 'Store', [], () => Buffer.from('1208100050f4ffffff0f1803', 'hex'));
    expect(node.believed()).toEqual({
      'parts.level': -12,
      'press.state': 'up',
      'press.rate': 119.9,
    });
  });

  it.each([
    ['Int8', -12],
    ['Int16', -1200],
    ['Int32', -120_000],
    ['Int64', -5],
    ['UInt32', 4_294_967_284],
    ['UInt64', 2 ** 40],
    ['Float', -0.1],
    ['Double', 1 / 3],
    ['String', '12.5'],
  ])('a %s of %s', (type, value) => {
    expect(edge({ store: storeBirth(value, type) }).level()).toBe(Number(value));
  });

  it('does not take silence for staleness, and follows seq past 255', () => {
    const node = edge();
    for (let value = 0; value < 600; value++) node.levelIs(value)();
    node.wait(3_600_000);
    expect([node.level(), node.sentBy('NCMD').length]).toEqual([599, 1]);
  });

  it('puts messages back in order, and drops copies', () => {
    const node = edge();
    const [first, second] = [node.levelIs(1), node.levelIs(2)];
    expect([second, first, first, second].map((send) => (send(), node.level()))).toEqual([
      42, 2, 2, 2,
    ]);
    node.wait(60_000);
    expect([node.level(), node.sentBy('NCMD').length]).toEqual([2, 1]);
  });

  it.each([
    ['is lost', (node) => (node.levelIs(1), node.levelIs(2)())],
    [
      'cannot be read',
      (node) => node.send('DDATA', 'Store', [], () => Buffer.from('ffffff', 'hex')),
    ],
  ])('gives a node up, and asks for a rebirth, when a message %s', (_what, fault) => {
    const node = edge();
    node.wait(10_000);
    fault(node);
    expect([1999, 1].map((spanMs) => (node.wait(spanMs), node.level()))).toEqual([42, null]);
    expect(node.sentBy('NCMD').slice(1)).toMatchObject([
      { metrics: [{ name: 'Node Control/Rebirth', value: true }] },
    ]);
    node.births();
    expect(node.level()).toBe(42);
  });

  it('asks ever less often, however much comes that it cannot place', () => {
    const node = edge();
    for (let second = 0; second < 200; second++) {
      node.send('DDATA', 'Store', [{ alias: 99, type: 'Int32', value: 1 }]);
      node.wait(1000);
    }
    const seconds = node.sentBy('NCMD').map(({ timestamp }) => (Number(timestamp) / 1000) % 1000);
    expect([node.level(), seconds]).toEqual([null, [0, 5, 10, 20, 40, 80, 140, 200]]);
  });

  it('heeds only the death that matches the birth', () => {
    const node = edge();
    expect(
      [6, 7].map((session) => (node.send('NDEATH', '', bdSeq(session)), node.level())),
    ).toEqual([42, null]);
    expect(node.controller.waitingFor()).toEqual([
      'the level of parts: its node is offline',
      'the state of press: its node is offline',
    ]);
    node.births(8);
    node.send('DDEATH', 'Press', []);
    expect(node.believed()).toEqual({ 'parts.level': 42, 'press.state': null, 'press.rate': null });
  });

  it("goes on through another host's rebirth, but not with a device that is not born again", () => {
    const node = edge();
    node.send('NBIRTH', '', bdSeq(7));
    node.send('DBIRTH', 'Press', pressBirth());
    expect([1999, 1].map((spanMs) => (node.wait(spanMs), node.level()))).toEqual([42, null]);
  });

  const quality = (value: number) => ({ properties: { Quality: { type: 'Int32', value } } });
  it.each([
    ['historical', { isHistorical: true }, 42],
    ['null', { value: null, isNull: true }, null],
    ['good', quality(192), 1],
    ['bad', quality(0), null],
    ['stale', quality(500), null],
    ["bad in Ignition's codes", quality(-2_147_483_136), null],
  ])('a value that is %s', (_what, more, level) => {
    const node = edge();
    node.levelIs(1, more)();
    expect(node.level()).toBe(level);
  });

  it('never trusts a retained birth, and names a metric that a birth lacks', () => {
    const node = edge({ store: [{ ...storeBirth()[0], name: 'Other' }] });
    node.make('DBIRTH', 'Store', storeBirth())(true);
    expect(node.controller.waitingFor()).toEqual([
      'the level of parts: the birth of Plant1/Edge1/Store has no metric "Parts/Level"',
    ]);
  });
});

describe('commanding', () => {
  it('is by alias, in the type of the birth, with a stamp and no seq', () => {
    const node = edge({ press: pressBirth('UInt16') });
    const [{ metrics, seq, timestamp }] = node.sentBy('DCMD/Edge1/Press');
    expect(
      metrics.map(({ name, alias, type, value }) => [name, Number(alias), type, value]),
    ).toEqual([
      [undefined, 4, 'UInt16', 120],
      [undefined, 5, 'Int16', 1],
    ]);
    expect([seq, Number(timestamp)]).toEqual([undefined, node.wall()]);
    node.levelIs(600)();
    expect(node.sentBy('DCMD').at(-1)!.metrics[0]).toMatchObject({ value: 0 });
  });

  it('reaches a member of a template', () => {
    const member = (name, type, value) => ({ name, type, value });
    const template = (...metrics) => [
      {
        name: 'Drive',
        alias: 9,
        type: 'Template',
        value: { templateRef: 'Motor', isDefinition: false, metrics },
      },
    ];
    const at = 'sparkplug: "Plant1/Edge1/Press", metric:';
    const policy = wired(
      `read parts { ${at} "Drive/Count" } read press { ${at} "Drive/On", up: [true] } write press { ${at} "Drive/Set" }`,
    );
    const node = edge({
      policy,
      press: template(
        member('Count', 'Int16', 600),
        member('On', 'Boolean', true),
        member('Set', 'Double', 0),
      ),
    });
    node.send('DDATA', 'Press', template(member('Count', 'Int16', -3)));
    expect(node.sentBy('DCMD').at(-1)!.metrics).toMatchObject([
      { value: { templateRef: 'Motor', metrics: [member('Set', 'Double', 120)] } },
    ]);
  });

  it('sends nothing that the type cannot hold, and raises an alarm', () => {
    const node = edge({ press: pressBirth('Boolean') });
    node.wait(2000);
    expect(node.sentBy('DCMD')).toEqual([]);
    expect(node.controller.alarms.list).toMatchObject([
      { id: 'unsent.press', message: expect.stringContaining('cannot hold 120') },
    ]);
  });

  it('in shadow mode is limited to a rebirth, and only if that is allowed', () => {
    expect(edge({ options: {} }).sent).toEqual([]);
    expect(edge({ options: { rebirth: true } }).sent).toMatchObject([
      { topic: 'spBv1.0/Plant1/NCMD/Edge1' },
    ]);
  });
});

itWith('Mosquitto')(
  'a host that starts late gets a real edge node reborn, commands it, and keeps its STATE',
  async () => {
    const { url } = await startMosquitto();
    const probe = await connectProbe(url);
    const node = newClient({
      serverUrl: url,
      username: 'edge',
      password: 'edge',
      groupId: 'Plant1',
      edgeNode: 'Edge1',
      clientId: 'edge',
      version: 'spBv1.0',
      publishDeath: true,
    });
    onTestFinished(() => void node.removeAllListeners().stop());
    const commands = new Inbox<number>();
    const births = () => {
      node.publishNodeBirth({
        timestamp: Date.now(),
        metrics: [{ name: 'Node Control/Rebirth', type: 'Boolean', value: false }],
      });
      node.publishDeviceBirth('Store', { timestamp: Date.now(), metrics: storeBirth(-12) });
      node.publishDeviceBirth('Press', { timestamp: Date.now(), metrics: pressBirth() });
    };
    node.on(
      'ncmd',
      ({ metrics: [{ name, value }] }) => name === 'Node Control/Rebirth' && value && births(),
    );
    node.on('dcmd', (_device, { metrics }) => commands.add(metrics[0].value));
    await once(node, 'birth');
    births();
    await probe.heard.find(({ topic }) => topic.endsWith('DBIRTH/Edge1/Press'));

    const service = await startController(POLICY, {
      broker: url,
      live: true,
      sparkplugHost: 'line1',
    });
    expect(await commands.find(() => true)).toBe(120);
    node.publishDeviceData('Store', {
      timestamp: Date.now(),
      metrics: [{ alias: 0, type: 'Int32', value: 900 }],
    });
    await commands.find((rate) => rate === 0);
    expect(probe.heard.items.filter(({ topic, qos }) => topic.includes('CMD') && qos > 0)).toEqual(
      [],
    );

    const STATE = 'spBv1.0/STATE/line1';
    const birth = await probe.next(STATE, undefined, 0);
    const again = probe.next(
      STATE,
      ({ online }) => online,
      probe.heard.items.findIndex(({ topic }) => topic === STATE) + 1,
    );
    await probe.client.publishAsync(STATE, JSON.stringify({ online: false, timestamp: 1 }));
    expect([birth.online, await again]).toEqual([true, birth]);
    node.stop();
    await service.logged('its node is offline');
    await service.stop();
    const late = await connectProbe(url);
    const kept = await late.heard.find(({ topic }) => topic === STATE);
    expect([kept.retain, kept.qos, JSON.parse(kept.text).online]).toEqual([true, 1, false]);
    expect(late.heard.items.filter(({ topic }) => topic.includes('CMD'))).toEqual([]);
  },
);

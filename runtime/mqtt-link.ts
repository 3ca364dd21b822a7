// MQTT.js, set up for control. Its defaults replay old messages, give up after one refusal, forget
// refused subscriptions, wait on Nagle's algorithm and take 90 s to notice a dead link.
import { randomBytes } from 'node:crypto';
import { Socket } from 'node:net';
import { connect, type MqttClient } from 'mqtt';
import { causeOf } from '../model/errors.js';
import type { Link, LinkOptions, Log, OpenLink } from '../model/ports.js';
import { brokerLabel } from './broker-url.js';

/** A dead link is noticed after one and a half of these. */
const KEEPALIVE_SECONDS = 8;
const RECONNECT_MS = 1000;
const CONNECT_TIMEOUT_MS = 5000;
const GOODBYE_TIMEOUT_MS = 1000;
const RETAINED = { qos: 1, retain: true } as const;

/** Says once what is wrong with the connection, and once that it is back. */
function reportOutages(client: MqttClient, label: string, log: Log): void {
  let said: string | null = null;
  let cause: string | null = null;
  let wasConnected = false;
  client.on('error', (error) => (cause ??= causeOf(error)));
  client.on('close', () => {
    const why = cause ?? 'it closed the connection';
    const isNews = said === null || (cause !== null && why !== said && said !== 'lost');
    if (isNews && !client.disconnecting) {
      log(
        wasConnected
          ? `lost the broker at ${label}; reconnecting`
          : `cannot reach the broker at ${label}: ${why}; trying again every second`,
      );
      said = wasConnected ? 'lost' : why;
    }
    [cause, wasConnected] = [null, false];
  });
  client.on('connect', () => {
    if (said !== null) log(`connected to the broker at ${label}`);
    [said, wasConnected] = [null, true];
  });
}

/** Says that it is online only once it is listening, so that a plant may answer that at once. */
function subscribeAndAnnounce(
  client: MqttClient,
  { topics, presence, onRefused }: LinkOptions,
): void {
  let unanswered = topics.length;
  // One request a topic, so that a refusal names its topic. QoS 1 keeps a state change from being lost.
  for (const topic of topics) {
    client.subscribe(topic, { qos: 1 }, (error) => {
      if (!client.connected || client.disconnecting) return;
      if (error) onRefused(topic);
      if (--unanswered === 0 && presence) client.publish(presence.topic, presence.online, RETAINED);
    });
  }
}

async function sayGoodbye(client: MqttClient, presence: LinkOptions['presence']): Promise<void> {
  const { stream } = client;
  const timer = setTimeout(() => stream.destroy(), GOODBYE_TIMEOUT_MS);
  if (client.connected) {
    const closed = new Promise<void>((resolve) => stream.once('close', resolve));
    if (presence) client.publish(presence.topic, presence.offline, RETAINED);
    client.end();
    await closed;
  } else {
    client.end(true);
  }
  clearTimeout(timer);
}

function openLink(url: string, label: string, log: Log, options: LinkOptions): Link {
  const { presence } = options;
  const client = connect(url, {
    clientId: `hedgeline${randomBytes(6).toString('hex')}`,
    clean: true,
    keepalive: KEEPALIVE_SECONDS,
    connectTimeout: CONNECT_TIMEOUT_MS,
    reconnectPeriod: RECONNECT_MS,
    reconnectOnConnackError: true,
    resubscribe: false,
    queueQoSZero: false,
    ...(presence
      ? { will: { topic: presence.topic, payload: presence.offline, ...RETAINED } }
      : {}),
  });
  reportOutages(client, label, log);

  let isUp = false;
  let closing: Promise<void> | null = null;
  client.on('connect', () => {
    if (client.stream instanceof Socket) client.stream.setNoDelay(true);
    isUp = true;
    subscribeAndAnnounce(client, options);
    options.onConnect();
  });
  client.on('close', () => {
    if (isUp && !closing) options.onDisconnect();
    isUp = false;
  });
  client.on('message', (topic, payload, { retain }) => {
    if (!closing) options.onMessage({ topic, payload, retained: retain });
  });

  return {
    publish: (topic, payload) => {
      // A full socket is a queue too, and would deliver old setpoints late.
      if (!client.connected || closing || client.stream.writableNeedDrain) return;
      client.publish(topic, payload, { qos: 0, retain: false });
    },
    close: () => (closing ??= sayGoodbye(client, presence)),
  };
}

export function mqttLinks(url: string, log: Log): OpenLink {
  const label = brokerLabel(url);
  return (options) => openLink(url, label, log, options);
}

// Logs the loss of a broker and failures to connect, with the cause in plain words.
import type { Log } from '../../model/contracts/ports.js';
import { causeOf, errorCode } from '../../model/support/errors.js';

const TLS_CAUSES: [RegExp, string][] = [
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET)/,
    'its certificate is from no trusted authority; name that with --ca',
  ],
  [/ALTNAME/, 'its certificate is for another host name'],
  [
    /^CERT_(HAS_EXPIRED|NOT_YET)/,
    "its certificate is out of date, or this machine's clock is wrong",
  ],
  [
    /ALERT.*(CERTIFICATE|UNKNOWN_CA)/,
    'it wants a client certificate that it trusts; give --cert and --key',
  ],
  [/WRONG_VERSION/, 'it does not speak TLS on that port'],
];

/** Says once what is wrong with a broker, and once that it is back, however many connections there are. */
export class Outages {
  readonly #down = new Set<object>();
  readonly #said = new Set<string>();

  constructor(
    private readonly label: string,
    private readonly log: Log,
  ) {}

  lost(link: object): void {
    if (this.#down.size === 0)
      this.log(`lost the broker at ${this.label}; reconnecting`, { level: 'warn' });
    this.#down.add(link);
    // After a loss has been logged, these two causes are not worth another line.
    this.#said.add('it closed the connection').add('nothing is listening there');
  }

  failed(link: object, error: unknown): void {
    const code = errorCode(error) ?? '';
    const why =
      TLS_CAUSES.find(([pattern]) => pattern.test(code))?.[1] ??
      (error ? causeOf(error) : 'it closed the connection');
    this.#down.add(link);
    if (this.#said.has(why) || this.#said.size > 10) return;
    this.#said.add(why);
    this.log(`cannot reach the broker at ${this.label}: ${why}; trying again every second`, {
      level: 'error',
    });
  }

  connected(link: object): void {
    if (!this.#down.delete(link) || this.#down.size > 0) return;
    this.#said.clear();
    this.log(`connected to the broker at ${this.label}`);
  }
}

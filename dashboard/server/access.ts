// Who may see and do what. Listening on loopback does not keep out other sites' pages in the user's own
// browser: they can open a WebSocket to it, or point a name of theirs at 127.0.0.1.
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { HedgelineError } from '../../model/support/errors.js';
import { isLoopback, isSameSecret, LOOPBACK } from '../../model/support/network.js';
import type { Role } from '../../model/contracts/snapshot.js';
import { Lockout } from './lockout.js';

export interface AccessOptions {
  /** The address to listen on. Default 127.0.0.1; any other than loopback needs both tokens. */
  host?: string;
  /** Names that it is reached by, besides this machine's own, such as a reverse proxy's. They too need the tokens. */
  allowedHosts?: string[];
  viewToken?: string;
  operateToken?: string;
}

/** What a header and a WebSocket subprotocol can both carry. */
const TOKEN = /^[\w.~+/=-]{16,200}$/;
/** A page cannot set a WebSocket's headers, so it gives its token as a subprotocol, in hexadecimal. */
const TOKEN_PROTOCOL = /(?:^|,)\s*token\.([\da-f]+)\s*(?:,|$)/;

/** `role` is null without a token that fits. While `lockedForSeconds` is above 0, no token is looked at. */
export interface Admission {
  role: Role | null;
  lockedForSeconds: number;
}

/** Empty where there is none. */
function tokenIn({
  authorization = '',
  'sec-websocket-protocol': protocols = '',
}: IncomingHttpHeaders): string {
  return (
    /^Bearer +(\S+)$/i.exec(authorization)?.[1] ??
    Buffer.from(TOKEN_PROTOCOL.exec(protocols)?.[1] ?? '', 'hex').toString()
  );
}

export class Access {
  readonly host: string;
  readonly #tokens: Record<Role, string> | null;
  readonly #names: string[];
  readonly #lockout = new Lockout();

  constructor({ host = LOOPBACK, allowedHosts = [], viewToken, operateToken }: AccessOptions) {
    this.host = host;
    this.#names = [...allowedHosts, host, hostname()].map((name) => name.toLowerCase());
    this.#tokens = null;
    const isExposed = !isLoopback(host) || allowedHosts.length > 0;
    if (!isExposed && viewToken === undefined && operateToken === undefined) return;
    if (viewToken === undefined || operateToken === undefined) {
      throw new HedgelineError(
        `${isExposed ? 'a dashboard that other machines can reach' : 'the dashboard'} needs two tokens; set HEDGELINE_VIEW_TOKEN and HEDGELINE_OPERATE_TOKEN`,
      );
    }
    if (!TOKEN.test(viewToken) || !TOKEN.test(operateToken) || viewToken === operateToken) {
      throw new HedgelineError(
        'the two tokens must differ, and each have 16 to 200 letters, digits or signs of . _ ~ + / = -; `openssl rand -hex 16` makes one',
      );
    }
    this.#tokens = { viewer: viewToken, operator: operateToken };
  }

  /** Whether it is addressed to us by a name of ours, and comes from no other site's page. */
  isFromOwnPage({ host = '', origin }: IncomingHttpHeaders): boolean {
    const name = /^(\[[\da-f:.]+\]|[^:[\]]+)(:\d+)?$/i.exec(host)?.[1]?.toLowerCase() ?? '';
    // An address, unlike a name, cannot be pointed at us by somebody else.
    const isOurs =
      isLoopback(name) ||
      (this.#tokens !== null &&
        (isIP(name.replace(/^\[|\]$/g, '')) !== 0 || this.#names.includes(name)));
    return (
      isOurs &&
      (origin === undefined || origin === `http://${host}` || origin === `https://${host}`)
    );
  }

  /** Judges a request's token, and counts a wrong one against its address. No token is no guess. */
  admit(headers: IncomingHttpHeaders, address: string): Admission {
    const token = tokenIn(headers);
    const lockedForSeconds = token === '' ? 0 : this.#lockout.secondsLeft(address);
    const role = lockedForSeconds > 0 ? null : this.roleOf(headers);
    if (role === null && token !== '' && lockedForSeconds === 0)
      this.#lockout.countWrong(address, token);
    return { role, lockedForSeconds };
  }

  /** Only for a request that `admit` has let in, as this knows nothing of the lockout. */
  roleOf(headers: IncomingHttpHeaders): Role | null {
    if (!this.#tokens) return 'operator';
    const given = tokenIn(headers);
    // Both are always compared.
    const [isViewer, isOperator] = [this.#tokens.viewer, this.#tokens.operator].map((token) =>
      isSameSecret(given, token),
    );
    return isOperator ? 'operator' : isViewer ? 'viewer' : null;
  }
}

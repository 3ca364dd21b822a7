// Access control: who may view, and who may operate. Listening on loopback does not keep out other
// sites' pages in the user's own browser. They can open a WebSocket to the dashboard, or point a
// host name of theirs at 127.0.0.1 (DNS rebinding).
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { Role } from '../../model/contracts/snapshot.js';
import { HedgelineError } from '../../model/support/errors.js';
import { isLoopback, isSameSecret, LOOPBACK } from '../../model/support/network.js';
import { Lockout } from './lockout.js';

export interface AccessOptions {
  /** The address to listen on. Default 127.0.0.1; any other than loopback needs both tokens. */
  host?: string;
  /**
   * Host names that the dashboard is reached by besides this machine's own, such as a reverse
   * proxy's. Giving any makes both tokens necessary.
   */
  allowedHosts?: string[];
  viewToken?: string;
  operateToken?: string;
}

/** A valid token: text that both a header and a WebSocket subprotocol can carry. */
const TOKEN = /^[\w.~+/=-]{16,200}$/;
/**
 * A page cannot set a WebSocket's headers, so the token travels as a subprotocol, in hexadecimal.
 */
const TOKEN_PROTOCOL = /(?:^|,)\s*token\.([\da-f]+)\s*(?:,|$)/;

/**
 * The verdict on a request. `role` is null if a token is needed and no valid one was given. While
 * `lockedForSeconds` is above 0, the client is locked out and its token is not checked.
 */
export interface Admission {
  role: Role | null;
  lockedForSeconds: number;
}

/** The request's token, or '' if it has none. */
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

  /** Whether the request's Host is one of our names, and its Origin, if any, is our own page. */
  isFromOwnPage({ host = '', origin }: IncomingHttpHeaders): boolean {
    const name = /^(\[[\da-f:.]+\]|[^:[\]]+)(:\d+)?$/i.exec(host)?.[1]?.toLowerCase() ?? '';
    // Any IP address is accepted as the Host, since DNS rebinding needs a name.
    const isOurs =
      isLoopback(name) ||
      (this.#tokens !== null &&
        (isIP(name.replace(/^\[|\]$/g, '')) !== 0 || this.#names.includes(name)));
    return (
      isOurs &&
      (origin === undefined || origin === `http://${host}` || origin === `https://${host}`)
    );
  }

  /**
   * Checks a request's token, and counts a wrong one toward the lockout of the client's address. A
   * request with no token is not counted.
   */
  admit(headers: IncomingHttpHeaders, address: string): Admission {
    const token = tokenIn(headers);
    const lockedForSeconds = token === '' ? 0 : this.#lockout.secondsLeft(address);
    const role = lockedForSeconds > 0 ? null : this.roleOf(headers);
    if (role === null && token !== '' && lockedForSeconds === 0)
      this.#lockout.countWrong(address, token);
    return { role, lockedForSeconds };
  }

  /**
   * The role of the request's token. This ignores the lockout, so call `admit` on the request
   * first.
   */
  roleOf(headers: IncomingHttpHeaders): Role | null {
    if (!this.#tokens) return 'operator';
    const given = tokenIn(headers);
    // Both tokens are always compared, so that the time taken does not tell which matched.
    const [isViewer, isOperator] = [this.#tokens.viewer, this.#tokens.operator].map((token) =>
      isSameSecret(given, token),
    );
    return isOperator ? 'operator' : isViewer ? 'viewer' : null;
  }
}

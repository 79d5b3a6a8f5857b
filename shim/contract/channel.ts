// `read --channel`: many reads on one SSH channel. The client sends a line of JSON for each request, at any time, and
// each frame of the answer starts with that request's `id`. A frame without an id is about the channel itself.

export const CHANNEL_FLAG = "--channel";

export const CHANNEL_LIMITS = {
  /** Under way at once. */
  requests: 16,
  idleSeconds: 60,
  /** sudo may get its rules from a directory server, where no change can be seen. It is asked again after this long. */
  lifeSeconds: 300,
} as const;

/** From the client: ends one request as the client's going would. */
export interface Cancel {
  cancel: string;
}

/**
 * The shim starts nothing more, and ends with the requests that it has accepted. No other has run.
 *
 * - `changed`: the shim, the key or the account is not what it was at the login.
 * - `idle`: no request came.
 * - `spent`: the process is old or large, a request may have left work behind, or the client broke a rule.
 */
export interface Closing {
  type: "closing";
  why: "changed" | "idle" | "spent";
}

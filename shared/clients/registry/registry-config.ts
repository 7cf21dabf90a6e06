// The error messages here never repeat the input, because it may contain a password.
import { UsageError } from "../../process/errors.js";

export interface RegistryConfig {
  /** It has no login and no slash at its end, so it may be logged. */
  readonly url: string;
  readonly username?: string;
  readonly password?: string;
  /** Each is PEM text. */
  readonly tls?: { readonly ca?: string; readonly cert?: string; readonly key?: string };
}

export function parseRegistryUrl(text: string): RegistryConfig {
  try {
    const url = new URL(text);
    // A "/", "?" or "#" in a password would move the rest of it into these parts.
    if (!/^https?:$/.test(url.protocol) || url.search || url.hash || url.pathname.includes("@")) throw new TypeError();
    return {
      url: url.origin + url.pathname.replace(/\/+$/, ""),
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
    };
  } catch {
    throw new UsageError("write http[s]://[user:password@]host[:port][/path], with the password percent-encoded");
  }
}

/** Adds what is given apart from the URL. A user name or a password replaces the one in the URL. */
export function withAccess(config: RegistryConfig, access: Omit<RegistryConfig, "url">): RegistryConfig {
  const { username = config.username, password = config.password, tls } = access;
  if (password !== undefined && username === undefined) {
    throw new UsageError("The schema registry has a password, but no user name.");
  }
  if ((tls?.ca || tls?.cert) && !config.url.startsWith("https:")) {
    throw new UsageError("The schema registry has a CA or a certificate, so its URL must start with https://");
  }
  return { url: config.url, username, password, tls };
}

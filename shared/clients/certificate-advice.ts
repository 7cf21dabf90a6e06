import { messageOf } from "../process/errors.js";

/** Advice for a TLS handshake that failed because of a certificate. Undefined for any other error. */
export function certificateAdvice(error: unknown, server: string): string | undefined {
  const message = messageOf(error);
  // OpenSSL wraps its reason in codes and the name of a source file.
  const alert = /alert (certificate required|bad certificate|certificate \w+|unknown ca|handshake failure)/.exec(
    message,
  );
  if (alert && server !== "kafka-oauth") {
    return `it refused the TLS handshake (${alert[1]}). Give --${server}-cert and --${server}-key that it trusts`;
  }
  const untrusted = /self.signed certificate|unable to (verify the first|get (local )?issuer) certificate/.exec(
    message,
  );
  if (untrusted) return `its certificate is not trusted (${untrusted[0]}). Give its CA with --${server}-ca`;
  return undefined;
}

// Calls to the server. Addresses are relative, so the page works under a proxy's path too.

/**
 * @param {string} route
 * @param {Record<string, string>} parameters
 */
export function apiUrl(route, parameters) {
  // Built on `origin`, as fetch refuses an address that holds the user name and password.
  const page = location.origin + location.pathname;
  return new URL(`api/${route}?${new URLSearchParams(parameters)}`, page).href;
}

/** The server's answer was an error, whose one line is the message. */
class Refusal extends Error {}

/**
 * @param {string} route
 * @param {Record<string, string>} parameters
 */
export async function get(route, parameters, timeoutMs = 30_000) {
  const signal = AbortSignal.timeout(timeoutMs);
  const response = await fetch(apiUrl(route, parameters), { signal });
  if (!response.ok) throw new Refusal((await response.text()).trim());
  return response.json();
}

/** @param {unknown} error From `get`. */
export function reasonOf(error) {
  return error instanceof Refusal ? error.message : "the server did not answer";
}

/**
 * The latest versions, oldest first.
 * @param {string} monitor
 * @param {number} limit
 * @returns {Promise<{versions: VersionSummary[], more: boolean}>}
 */
export async function getHistory(monitor, limit) {
  const versions = [];
  let token = "";
  do {
    const size = String(Math.min(1000, limit - versions.length));
    const page = await get("history", { monitor, page_size: size, page_token: token });
    versions.push(...page.versions);
    token = page.next_page_token;
  } while (token && versions.length < limit);
  return { versions: versions.reverse(), more: token !== "" };
}

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

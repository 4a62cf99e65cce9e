// The page's way to the gateway, through its own server.

const SILENCE_MS = 4000;

export const session = { hub: "", token: "" };

async function request(path, parameters = {}, options = {}) {
  const headers = { "X-Maeder-Page": "1", ...(session.token && { Authorization: `Bearer ${session.token}` }) };
  const query = new URLSearchParams({ hub: session.hub, ...parameters });
  const response = await fetch(`api/${path}?${query}`, { headers, ...options });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), { status: response.status });
}

const posting = (event) => event && { method: "POST", body: JSON.stringify(event) };

export const ask = async (path, parameters, event) => (await request(path, parameters, posting(event))).json();

export const picture = async (path, parameters) => (await request(path, parameters)).blob();

/** Calls back with each decision after a version. Throws when the stream ends or falls silent. */
export async function watch(after, stop, onDecision) {
  const silence = new AbortController();
  let timer;
  const expectMore = () => {
    clearTimeout(timer);
    timer = setTimeout(() => silence.abort(new Error("the server has fallen silent")), SILENCE_MS);
  };
  try {
    expectMore();
    const response = await request("decisions", { after }, { signal: AbortSignal.any([stop, silence.signal]) });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ; ) {
      const { value, done } = await reader.read();
      if (done) throw new Error("the gateway has ended the stream");
      expectMore();
      const lines = (rest + value).split("\n");
      rest = lines.pop();
      lines.filter(Boolean).forEach((line) => onDecision(JSON.parse(line)));
    }
  } finally {
    clearTimeout(timer);
  }
}

/** One run at a time. Calls that come meanwhile collapse into one more run, so the last call always counts. */
export function latestOnly(work, pauseMs = 0) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      await work().catch((error) => console.warn(error.message));
      if (pauseMs) await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
    running = false;
  };
}

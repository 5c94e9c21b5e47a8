// Talking to srtd. Addresses are relative, so each carries the secret in the page's own.

const POLL_MILLISECONDS = 120;

export async function ask(method, address, body) {
  let response;
  try {
    const content = body && { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    response = await fetch(address, { method, ...content });
  } catch {
    throw new Error("srtd draw has stopped. Start it again.");
  }
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** The last status of a run. `report` hears the earlier ones. */
export async function finished(status, report) {
  while (status.running) {
    report(status);
    await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
    status = await ask("GET", "run");
  }
  if (status.error) throw new Error(status.error);
  return status;
}

// How a served page reaches its service. A published site has its own file of this name.

/** Null if no JSON came back. @type {(path: string, body?: object) => Promise<{status: number, content: any} | null>} */
export async function send(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(path, options).catch(() => null);
  const content = await reply?.json().catch(() => null);
  return reply && content ? { status: reply.status, content } : null;
}

/** What to show a picture from, given its `url`. @type {(url: string) => string} */
export const pictureSource = (url) => url;

/** Stops reading, and so closes the stream, once it is past the limit. */
export async function readUpTo(
  stream: AsyncIterable<Buffer>,
  limit: number,
): Promise<{ text: string; isCut: boolean }> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > limit) break;
  }
  return { text: Buffer.concat(chunks).toString('utf8', 0, limit), isCut: length > limit };
}

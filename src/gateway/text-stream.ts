/** Pulls the next chunk only when the client has taken the last, and stops when it leaves. */
export function textStream(chunks: AsyncGenerator<string>): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(encoder.encode(value));
    },
    async cancel(): Promise<void> {
      await chunks.return(undefined);
    },
  });
}

// Data that would be too long as text comes packed with gzip. The page's own script runs once it is unpacked.
(async () => {
  const holder = document.getElementById("data");
  if (!holder.textContent.startsWith("{")) {
    const bytes = Uint8Array.from(atob(holder.textContent), (letter) => letter.charCodeAt(0));
    holder.textContent = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  }
  document.body.append(Object.assign(document.createElement("script"), { textContent: document.getElementById("script").textContent }));
})();

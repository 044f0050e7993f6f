// The view as one PNG: the panels with their titles, and below them the time, the colour scale and any magnification.

const PRINT_SCALE = 3; // about 300 dpi at the size that the panels have on a screen

async function panelImage(plot) {
  const image = new Image();
  image.src = await Plotly.toImage(plot, { format: "png", scale: PRINT_SCALE, width: plot.clientWidth, height: plot.clientHeight });
  await image.decode();
  return image;
}

async function saveView() {
  play(false);
  const frame = panels.getBoundingClientRect();
  const magnified = part("magnified").textContent.trim();
  const lines = [`${scene.model.name}. ${controls.time.value}`, magnified, packed.label].filter(Boolean);
  const canvas = document.createElement("canvas");
  canvas.width = PRINT_SCALE * frame.width;
  canvas.height = PRINT_SCALE * (frame.height + 20 * lines.length + 30);
  const pen = canvas.getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.scale(PRINT_SCALE, PRINT_SCALE);
  Object.assign(pen, { font: "14px system-ui, sans-serif", textBaseline: "top" });

  const place = (item) => {
    const box = item.getBoundingClientRect();
    return [box.left - frame.left, box.top - frame.top, box.width, box.height];
  };
  const write = (text, x, y, colour = "#222", width = frame.width - x) => {
    pen.fillStyle = colour;
    pen.fillText(text, x, y, width);
    return x + pen.measureText(text).width;
  };
  for (const panel of [...panels.children].filter((one) => !one.hidden)) {
    const [title, plot, remark] = panel.children;
    if (!plot.classList.contains("empty")) pen.drawImage(await panelImage(plot), ...place(plot));
    for (const label of title.children) {
      const [x, y, width] = place(label);
      const after = write(label.firstChild.textContent, x, y, label.firstChild.style.color);
      write(label.lastChild.textContent, after, y, "#222", width);
    }
    const [x, y, width] = place(remark);
    write(remark.textContent, x + 4, y, "#555", width);
  }
  lines.forEach((text, row) => write(text, 4, frame.height + 4 + 20 * row));
  if (!part("scale").hidden) {
    const y = frame.height + 6 + 20 * lines.length;
    const x = write(`${part("meaning").textContent} 0 `, 4, y);
    pen.fillStyle = pen.createLinearGradient(x, 0, x + 110, 0);
    packed.heat.forEach((colour, stop) => pen.fillStyle.addColorStop(stop / (packed.heat.length - 1), colour));
    pen.fillRect(x, y, 110, 12);
    write(` ${part("top").textContent}`, x + 110, y);
  }
  Object.assign(document.createElement("a"), { href: canvas.toDataURL("image/png"), download: "view.png" }).click();
}

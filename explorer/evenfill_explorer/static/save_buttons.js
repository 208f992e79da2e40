// The server draws a plot as SVG, and the browser makes the PNG from that.
async function asPng(svg) {
  const picture = Object.assign(new Image(), {src: URL.createObjectURL(new Blob([svg], {type: "image/svg+xml"}))})
  await picture.decode()
  const canvas = Object.assign(document.createElement("canvas"), {width: 3 * picture.width, height: 3 * picture.height})
  canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height)
  URL.revokeObjectURL(picture.src)
  return new Promise((resolve) => canvas.toBlob(resolve))
}

export function render({model}) {
  const row = Object.assign(document.createElement("div"), {className: "save"})
  const save = async ({name, format, svg}) => window.evenfill.download(`${name}.${format}`, format === "png" ? await asPng(svg) : svg)
  for (const format of ["svg", "png"]) {
    const [textContent, title] = [format.toUpperCase(), `Save this plot as ${format.toUpperCase()}`]
    const onclick = () => model.send_msg({format})
    row.append(Object.assign(document.createElement("button"), {textContent, title, ariaLabel: title, onclick}))
  }
  model.on("msg:custom", save)
  return row
}

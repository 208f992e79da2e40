const PIECE = 4 * 2 ** 20

export function render({model}) {
  const zone = Object.assign(document.createElement("label"), {className: "drop"})
  const input = Object.assign(document.createElement("input"), {type: "file", multiple: model.multiple})
  zone.append(model.caption, input)

  // Null if it cannot be read, as a folder or a file that has changed since it was chosen.
  const encoded = (blob) =>
    new Promise((resolve) => {
      const reader = new FileReader()
      reader.onloadend = () => resolve(reader.error ? null : reader.result.replace(/^data:.*,|^data:$/, ""))
      reader.readAsDataURL(blob)
    })
  const send = async (file) => {
    const {name, size} = file
    if (size > (/\.json$/i.test(name) ? model.project_limit : model.limit)) return model.send_msg({name, size})
    for (let start = 0; start === 0 || start < size; start += PIECE) {
      // An empty slice can always be read, and a file that is out of reach may claim to be empty.
      const data = await encoded(size ? file.slice(start, start + PIECE) : file)
      if (data === null) return model.send_msg({name, unreadable: true})
      model.send_msg({name, size, start, data, last: start + PIECE >= size})
    }
  }
  const sendAll = async (files) => {
    for (const file of [...files].slice(0, model.multiple ? undefined : 1)) await send(file)
  }
  input.onchange = () => {
    sendAll(input.files)
    input.value = "" // so that the same file can be chosen again after an edit
  }
  zone.ondragover = (event) => (event.preventDefault(), zone.classList.add("over"))
  zone.ondragleave = () => zone.classList.remove("over")
  zone.ondrop = (event) => (event.preventDefault(), zone.ondragleave(), sendAll(event.dataTransfer.files))
  return zone
}

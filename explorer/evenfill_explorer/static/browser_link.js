async function copy(text) {
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    // A page shared over plain HTTP has no clipboard API.
    const field = Object.assign(document.createElement("textarea"), {value: text})
    document.body.append(field)
    field.select()
    document.execCommand("copy")
    field.remove()
  }
}

export function render({model}) {
  const button = Object.assign(document.createElement("button"), {textContent: "Copy link", className: "bk-btn"})
  let [page, query, addressDue] = [null, location.search.slice(1), null]
  const apply = () => {
    page = JSON.parse(model.content)
    if (!page) return
    Object.assign(document.documentElement.dataset, {theme: page.theme, projector: page.projector, tab: page.tab})
    // Safari refuses more than a few changes of address a second, as a playing lesson would make.
    clearTimeout(addressDue)
    query = page.query || query
    addressDue = setTimeout(() => history.replaceState(null, "", `?${query}`), 150)
  }
  button.onclick = async () => {
    if (!page?.portable) return model.send_msg({action: "unlinkable"})
    await copy(new URL(`?${query}`, location.href).href)
    button.textContent = "Copied"
    setTimeout(() => (button.textContent = "Copy link"), 1500)
  }
  document.addEventListener("keydown", (event) => {
    const typing = event.composedPath()[0].matches?.("input[type=text], textarea")
    const key = event.key?.toLowerCase()
    if (typing || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return
    event.preventDefault()
    model.send_msg({action: key === "y" || event.shiftKey ? "redo" : "undo"})
  })
  // A file dropped beside the drop zone must not replace the page.
  for (const name of ["dragover", "drop"]) {
    document.addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault())
  }
  model.on("msg:custom", ({name, data}) => {
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))]))
    Object.assign(document.createElement("a"), {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  })
  if (document.documentElement.dataset.prefers) model.send_msg({action: "dark"})
  model.on("content", apply)
  apply()
  return button
}

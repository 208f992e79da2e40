// A link to this server for others to open. On this computer's own address, it takes the one that is shared, if any.
const LABEL = "Copy the students' link"
const make = (tag, properties) => Object.assign(document.createElement(tag), properties)

export function render({model}) {
  const field = make("input", {type: "text", className: "bk-input", readOnly: true, ariaLabel: "The students' link"})
  const [button, hint] = [make("button", {className: "bk-btn", textContent: LABEL}), make("p", {className: "note-hint"})]
  const draw = ({query, shared, unshared}) => {
    const url = new URL(`?${query}`, location.href)
    const local = ["localhost", "127.0.0.1", "[::1]"].includes(url.hostname)
    if (local && shared) url.hostname = shared
    hint.textContent = local && !shared ? unshared : ""
    return (field.value = query && url.href)
  }
  let asked = null // the server answers once it has seen what was typed just before the click
  field.onfocus = () => field.select()
  button.onclick = async () => {
    const promised = new Promise((resolve, reject) => (asked = (link) => (link ? resolve(link) : reject())))
    model.send_msg({action: "copy"})
    const copied = await window.evenfill.copy(promised).catch(() => null)
    if (copied === false) field.focus()
    button.textContent = copied ? "Copied" : copied === false ? "Copy it from the field" : "Nothing was copied"
    setTimeout(() => (button.textContent = LABEL), 2500)
  }
  model.on("msg:custom", (content) => asked?.(draw(content)))
  model.on("content", () => draw(JSON.parse(model.content)))
  draw(JSON.parse(model.content))
  const whole = make("div", {className: "link-box"})
  whole.append(field, button, hint)
  return whole
}

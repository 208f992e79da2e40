export function render({model}) {
  model.on("msg:custom", (message) => dispatchEvent(new CustomEvent("evenfill:message", {detail: message})))
  window.evenfill.connected((message) => model.send_msg(message))
  return document.createElement("span")
}

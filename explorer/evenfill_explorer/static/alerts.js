// What the browser itself has to say. These scripts share one scope, and work when the server does not.
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties)
  element.append(...children)
  return element
}
const buttons = (actions) =>
  Object.entries(actions).flatMap(([textContent, onclick]) => (onclick ? [make("button", {textContent, onclick})] : []))

const alerts = new Map()

function dismiss(name) {
  alerts.get(name)?.remove()
  alerts.delete(name)
}

// `area` is "trouble", above a dimmed page, or "asides", below its header.
function post(name, area, toast) {
  if (alerts.get(name)?.textContent === toast.textContent) return
  dismiss(name)
  alerts.set(name, toast)
  document.getElementById(area).append(toast)
}

function warn(name, area, text, actions) {
  const toast = make("div", {className: "toast notice"}, make("span", {textContent: text}), ...buttons(actions))
  toast.setAttribute("role", "alert")
  post(name, area, toast)
}

// Without its type, a phone may give a file another ending, or offer no program to open it.
const MEDIA_TYPES = {
  csv: "text/csv",
  html: "text/html",
  json: "application/json",
  png: "image/png",
  svg: "image/svg+xml",
  txt: "text/plain",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

function download(name, ...contents) {
  const type = MEDIA_TYPES[name.split(".").pop()] ?? "application/octet-stream"
  const href = URL.createObjectURL(new Blob(contents, {type}))
  make("a", {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}

// The way to the server, once the page has one.
let send
const line = new Promise((resolve) => (window.evenfill = {download, connected: (way) => resolve((send = way))}))
const onMessage = (listener) => addEventListener("evenfill:message", (event) => listener(event.detail))

// Watch the line to the server. A page that may be out of date says so, and one that lost the line reloads itself.
const HEARTBEAT = 3000
const BEATS_TO_WARN = 4
const BEATS_TO_GIVE_UP = 20
const QUICK_RELOADS = 3
let [opened, lost, unloading, reloading, silence] = [false, false, false, false, 0]

function trouble(name, text, actions) {
  const waiting = typing.waiting().slice(0, 4).map((field) => `“${field}”`)
  if (waiting.length) text += ` Keep this tab open: your last typing, in ${waiting.join(", ")}, is waiting in it, and is not in the project file.`
  warn(name, "trouble", text, {...actions, ...keeping.projectButton()})
}

async function reload() {
  if (!(await serverAnswers())) return (lost = false), reconnect() // or the browser would show its own error page
  reloading = true
  if (keeping.reload()) return
  reloading = false
  const text = "Evenfill is ready, but this browser cannot keep your work through a reload. Save the project file, reload, and open it."
  trouble("line", text, {Reload: reload})
}

async function serverAnswers() {
  const bokeh = document.querySelector("script[src*='bokeh']")?.src ?? location.href
  try {
    return (await fetch(bokeh, {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(4000)})).ok
  } catch {
    return false
  }
}

function freeze() {
  lost = true
  dismiss("failed")
  document.querySelector(".shell").inert = true // nothing may be typed into a page that cannot take it
}

async function reconnect() {
  if (lost) return
  freeze()
  const kept = keeping.safe() ? "Your work is kept in this browser." : ""
  trouble("line", `The connection to Evenfill was lost. If it has stopped, start it again: this page reconnects by itself. ${kept}`, {})
  while (!(await serverAnswers())) await new Promise((resolve) => setTimeout(resolve, 1000))
  // A page that loses the line each time before it is whole must not reload for ever.
  const reloads = tabNotes.get("reloads", 0) + 1
  tabNotes.set("reloads", reloads)
  if (reloads <= QUICK_RELOADS) return reload()
  trouble("line", `The connection to Evenfill keeps breaking. Try another network, or look at the window that it runs in. ${kept}`, {Reload: reload})
}

async function refused() {
  if (lost) return
  if (!(await serverAnswers())) return reconnect()
  freeze()
  const text =
    "Evenfill is running, but its live connection (a websocket) did not get through. A proxy, a VPN, a virus scanner or a " +
    "browser extension may block it: try without, or from another network. If Evenfill is behind a proxy, that must pass " +
    `websockets on, and Evenfill must be started with --allow-host ${location.hostname}`
  trouble("line", text, {"Try again": reload})
}

function failed() {
  if (lost) return
  const text = "Part of this page could not be updated, so what you see may be out of date. Reloading brings it up to date."
  trouble("failed", `${text} ${keeping.safe() ? "Your work is kept." : ""}`, {Reload: reload})
}

// Bokeh tells nobody of a websocket that never opens, or of an update that it could not apply.
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given)
    this.addEventListener("open", () => (opened = true))
    this.addEventListener("close", () => unloading || (opened ? reconnect() : refused()))
  }

  set onmessage(handle) {
    super.onmessage = (event) => {
      try {
        handle(event)
      } catch (error) {
        failed()
        keeping.askAgain()
        throw error
      }
    }
  }
}

// Errors while drawing come later, from Bokeh's files or from a component's module.
const fromThePage = (error) => /\/static\/|blob:/.test(error?.stack ?? "")
addEventListener("error", (event) => opened && fromThePage(event.error) && failed())
addEventListener("unhandledrejection", (event) => opened && fromThePage(event.reason) && failed())

onMessage((message) => {
  silence = 0
  if (!lost) dismiss("line")
  if (message.failed) failed()
  if (message.restored) tabNotes.set("reloads", 0)
})

// Answers come the way that every update does, so silence means that updates do not arrive either.
// Beats are counted, not seconds, which would also pass while the computer sleeps or the tab is hidden.
setInterval(() => {
  if (lost || document.hidden || document.readyState !== "complete") return
  typing.ping(true)
  if (++silence >= BEATS_TO_GIVE_UP) return opened ? reconnect() : refused()
  if (silence > BEATS_TO_WARN) {
    trouble("line", "Evenfill is not answering, so what you see may be out of date. Waiting for it…", {Reload: reload})
  }
}, HEARTBEAT)

// Leaving closes the socket, which is no trouble. If the visitor stays after all, the heartbeat takes over.
addEventListener("beforeunload", () => ((unloading = true), setTimeout(() => (unloading = false), HEARTBEAT)))
// Typing that is still waiting outlives a reload, but not the tab.
addEventListener("beforeunload", (event) => alerts.has("line") && typing.waiting().length && !reloading && event.preventDefault())
addEventListener("pageshow", (event) => event.persisted && reload())

// Bokeh takes a pause after pressing for a long press, and then ignores the drag that follows.
line.then(() => (Bokeh.require("core/ui_gestures").UIGestures.press_threshold = 60000))

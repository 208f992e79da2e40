const make = (tag, properties = {}) => Object.assign(document.createElement(tag), properties)
const asCell = (cell) => (typeof cell === "string" ? {text: cell} : cell)
const editable = (content) => content.rows.flat().filter((cell) => cell.edit)
// Everything but what the fields hold.
const frameOf = (content) => JSON.stringify(content.rows.map((row) => row.map((cell) => cell.edit ?? cell)))

function barChart(columns) {
  const [chart, most] = [make("div", {className: "counts"}), Math.max(1, ...columns.map(([, count]) => count))]
  for (const [label, count] of columns) {
    const [column, bar] = [make("div", {title: `${label}: ${count}`}), make("i")]
    bar.style.height = `${(1.7 * count) / most}em`
    column.append(make("b", {textContent: count}), bar, make("span", {textContent: label}))
    chart.append(column)
  }
  return chart
}

export function render({model}) {
  const frame = make("div", {className: "table-frame"})
  let order = null // {column, sign}
  let shown = null

  function field(cell, row, column) {
    const input = cell.options ? make("select") : make("input", {type: "text"})
    for (const option of cell.options ?? []) input.append(make("option", {textContent: option}))
    input.value = cell.text
    input.setAttribute("aria-label", cell.edit)
    input.onchange = () => model.send_msg({edit: input.value, row, column})
    return input
  }

  function bodyCell(cell, row, column, columns) {
    const td = make("td", {className: `${columns[column].style ?? ""} ${cell.style ?? ""}`, colSpan: cell.span ?? 1})
    if (cell.help) td.dataset.hint = cell.help
    if (cell.term) td.tabIndex = 0
    if (cell.bar !== undefined) {
      const bar = make("i", {className: cell.bar < 0 ? "worse" : "better"})
      bar.style.width = `${Math.abs(cell.bar) * 50}%`
      td.append(make("span", {className: "bar"}))
      td.firstChild.append(bar)
    }
    if (cell.share !== undefined) {
      td.append(make("span", {className: "share"}))
      td.firstChild.style.setProperty("--share", `${100 * cell.share}%`)
    }
    if (cell.columns) td.append(barChart(cell.columns))
    if (cell.edit) td.append(field(cell, row, column))
    else if (cell.action) {
      const onclick = (event) => (event.stopPropagation(), model.send_msg({action: cell.action, row}))
      td.append(make("button", {textContent: cell.text, className: "small once", onclick}))
    } else td.append(cell.text)
    return td
  }

  function headCell(column, index, sortable) {
    const th = make("th", {className: column.style ?? "", scope: "col"})
    const hinted = (element) => (column.help && Object.assign(element, {tabIndex: 0}).setAttribute("data-hint", column.help), element)
    if (!sortable || !column.text) return th.append(column.text), hinted(th)
    if (order?.column === index) th.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending")
    const onclick = () => {
      order = {column: index, sign: order?.column === index ? -order.sign : 1}
      draw()
    }
    th.append(hinted(make("button", {textContent: column.text, onclick})))
    return th
  }

  function sorted(rows) {
    const indices = rows.map((_, index) => index)
    if (!order) return indices
    const key = (index) => asCell(rows[index][order.column] ?? "")
    const numeric = indices.some((index) => key(index).sort !== undefined)
    return indices.sort((a, b) => {
      const [p, q] = [key(a), key(b)]
      if (!numeric) return order.sign * p.text.localeCompare(q.text, "en", {numeric: true})
      return (p.sort === undefined) - (q.sort === undefined) || order.sign * (p.sort - q.sort) || 0
    })
  }

  function pickable(tr, row) {
    tr.onclick = () => model.send_msg({pick: row})
    tr.onkeydown = (event) => {
      if (event.target !== tr) return
      const next = {ArrowDown: tr.nextSibling, ArrowUp: tr.previousSibling}[event.key]
      if (event.key === "Enter" || event.key === " ") tr.onclick()
      else if (next) next.focus()
      else return
      event.preventDefault()
    }
  }

  // One row takes the Tab key, and the arrow keys lead to the others.
  function markSelected() {
    const rows = [...frame.querySelectorAll(".pickable tbody tr")]
    const chosen = rows.find((tr) => Number(tr.dataset.row) === model.selected)
    for (const tr of rows) {
      tr.tabIndex = tr === (chosen ?? rows[0]) ? 0 : -1
      tr.setAttribute("aria-selected", tr === chosen)
    }
    // Only the table scrolls, and not the page.
    const beyond = chosen && chosen.offsetTop - frame.scrollTop
    if (chosen && (beyond < 30 || beyond > frame.clientHeight - 30)) frame.scrollTop = chosen.offsetTop - frame.clientHeight / 2
  }

  // Fields stay in place, so that an answer from the server cannot take away what is being typed.
  function retype(before, after) {
    const fields = frame.querySelectorAll("input, select")
    const old = editable(before)
    editable(after).forEach(({text}, index) => {
      const typing = fields[index].matches("input:focus") && fields[index].value !== old[index].text
      if (text !== old[index].text && !typing) window.evenfill.setText(fields[index], text)
    })
  }

  function typingIn(input, content) {
    const label = input.getAttribute("aria-label")
    const changed = input.value !== editable(content).find((cell) => cell.edit === label)?.text
    input.onchange = null // leaving the page is not the end of the typing
    return {label, text: changed ? input.value : null, selection: [input.selectionStart, input.selectionEnd]}
  }

  // Rows may come or go under a field that is being typed in.
  function goOnTyping({label, text, selection}) {
    const input = [...frame.querySelectorAll("input")].find((other) => other.getAttribute("aria-label") === label)
    if (!input) return
    input.focus({preventScroll: true})
    if (text !== null) {
      const send = input.onchange
      input.value = text
      input.onchange = input.onblur = () => ((input.onblur = input.onkeydown = null), send())
      input.onkeydown = (event) => {
        if (event.key === "Enter") input.onchange()
      }
    }
    input.setSelectionRange(...selection)
  }

  function draw() {
    const content = JSON.parse(model.content)
    if (!content) return
    const before = shown
    shown = content
    if (before && editable(content).length && frameOf(before) === frameOf(content)) return retype(before, content)
    const focused = frame.getRootNode().activeElement
    const control = focused && frame.contains(focused) ? focused.dataset.control : null
    const scrolled = frame.scrollTop
    const typing = control !== null && focused.matches("input") ? typingIn(focused, before) : null
    const columns = content.columns.map(asCell)
    const table = make("table", {className: content.pickable ? "pickable" : ""})
    table.setAttribute("aria-label", content.label)
    table.createTHead().insertRow().append(...columns.map((c, i) => headCell(c, i, content.sortable)))
    const body = table.createTBody()
    const rows = sorted(content.rows)
    if (order) model.send_msg({order: rows}) // for a saved page to follow
    for (const row of rows) {
      const tr = body.insertRow()
      tr.dataset.row = row
      tr.dataset.control = `r${row}`
      if (row >= (content.marked ?? Infinity)) tr.className = "marked"
      if (content.ruled?.includes(row)) tr.classList.add("ruled")
      tr.append(...content.rows[row].map((cell, column) => bodyCell(asCell(cell), row, column, columns)))
      if (content.pickable) pickable(tr, row)
    }
    table.querySelectorAll("button, input, select").forEach((element, index) => (element.dataset.control = index))
    frame.replaceChildren(table)
    if (editable(content).length) frame.scrollTop = scrolled
    frame.tabIndex = content.pickable || table.querySelector("input") ? -1 : 0
    if (before && before.reveals < content.reveals) body.lastChild?.scrollIntoView({block: "nearest", behavior: "smooth"})
    markSelected()
    if (control) frame.querySelector(`[data-control="${control}"]`)?.focus({preventScroll: true})
    if (typing) goOnTyping(typing)
  }

  model.on("content", draw)
  model.on("selected", markSelected)
  // A timer, since a transition's own delay would give each cell a layer at once, while the picture is being painted.
  let fading
  model.on("outdated", () => {
    clearTimeout(fading)
    if (model.outdated) fading = setTimeout(() => frame.classList.add("outdated"), 150)
    else frame.classList.remove("outdated")
  })
  draw()
  return frame
}

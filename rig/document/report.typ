// The page design. The content arrives as JSON, with a function here for each kind in blocks.py.
#let report = json(bytes(sys.inputs.report))
#let says = report.words

#let ink = rgb("#1b2430")
#let navy = rgb("#17406b")
#let muted = rgb("#566270")
#let rule = 0.4pt + rgb("#c9d0d8")
#let wash = rgb("#f1f4f7")
#let tones = (good: rgb("#1c6b3c"), bad: rgb("#b3261e"), doubt: rgb("#8f5a00"), plain: rgb("#44546a"))

#let small(body) = text(size: 7pt, fill: muted, body)
#let shortened(words, most) = {
  let letters = words.clusters()
  if letters.len() > most { letters.slice(0, most - 1).join() + "…" } else { words }
}
// A word too long for its column may break anywhere.
#let typed(words) = {
  show regex("\S{22,}"): word => word.text.clusters().map(box).join()
  words
}

// Only what is tall runs over a page's end.
#let together(body) = context block(breakable: measure(body, width: 174mm).height > 90mm, body)

#let Badge(it) = box(
  inset: (x: 3.5pt),
  outset: (y: 2.1pt),
  radius: 1.5pt,
  stroke: 0.6pt + tones.at(it.tone),
  fill: if it.tone == "bad" { tones.bad } else { tones.at(it.tone).lighten(92%) },
  text(size: 6.5pt, weight: "bold", fill: if it.tone == "bad" { white } else { tones.at(it.tone) }, it.text),
)
#let Noted(it) = {
  typed(it.text)
  if it.note != "" { linebreak() + small(typed(it.note)) }
}
#let Marked(it) = [#typed(it.text) #h(2pt) #Badge(it.badge)]
#let Share(it) = grid(
  columns: (30pt, 1fr),
  column-gutter: 5pt,
  align: (right, left),
  [#it.pct %],
  block(width: 100%, fill: wash, rect(width: calc.clamp(it.pct, 0, 100) * 1%, height: 6pt, fill: navy)),
)
#let Code(it) = text(font: "DejaVu Sans Mono", size: 7.5pt, it.text)
#let cells = (Badge: Badge, Noted: Noted, Marked: Marked, Share: Share, Code: Code)
#let cell(it) = if type(it) == dictionary { cells.at(it.kind)(it) } else if it != none { typed(str(it)) }
#let in-line(it) = if type(it) == dictionary and it.kind == "Noted" {
  typed(it.text) + if it.note != "" { small(typed(" (" + it.note + ")")) }
} else { cell(it) }

#let Paragraph(it) = par(typed(it.text))
#let Bullets(it) = list(spacing: 6pt, ..it.items.map(typed))

#let Rulings(rulings) = block(below: 6pt, breakable: false, grid(
  columns: rulings.map(_ => 1fr),
  column-gutter: 5pt,
  ..rulings.map(it => grid.cell(
    fill: tones.at(it.tone).lighten(93%),
    stroke: (top: 3pt + tones.at(it.tone)),
    inset: (x: 9pt, y: 9pt),
    stack(
      spacing: 7pt,
      text(size: 8.5pt, weight: "bold", it.question),
      text(size: 15pt, weight: "bold", fill: tones.at(it.tone), upper(it.word)),
      typed(it.why.join(" ", default: "")),
    ),
  ))
))

#let Banner(it) = if it.word == "" {
  Rulings(it.rulings)
  if it.reasons.len() > 0 { Bullets((items: it.reasons)) }
  Paragraph((text: it.summary))
} else {
  let colour = tones.at(it.tone)
  if it.rulings.len() > 0 { Rulings(it.rulings) }
  block(
    width: 100%,
    inset: (x: 11pt, y: 9pt),
    fill: colour.lighten(93%),
    stroke: (left: 4pt + colour),
    {
      grid(
        columns: (auto, 1fr),
        column-gutter: 14pt,
        align: horizon,
        text(size: 17pt, weight: "bold", fill: colour, it.word), text(size: 8.5pt, typed(it.summary)),
      )
      if it.reasons.len() > 0 { Bullets((items: it.reasons)) }
    },
  )
}

// The values shrink until none breaks.
#let Tiles(tiles) = context {
  let value(tile, size) = text(size: size, weight: "bold", fill: navy)[#tile.value #tile.unit]
  let widths(size) = tiles.map(tile => 16pt + calc.max(
    measure(value(tile, size)).width,
    measure(small(tile.label)).width,
    calc.min(measure(small(tile.note)).width, 66pt),
  ))
  let room = 174mm - 5pt * (tiles.len() - 1)
  let size = (13pt, 12pt, 11pt, 10pt).find(size => widths(size).sum() < room)
  if size == none { size = 9pt }
  block(breakable: false, grid(
    columns: widths(size).map(width => width.pt() * 1fr),
    column-gutter: 5pt,
    inset: (x: 8pt, y: 7pt),
    fill: wash,
    ..tiles.map(tile => stack(spacing: 6pt, small(tile.label), value(tile, size), small(tile.note)))
  ))
}

#let Remark(it) = block(above: 7pt, sticky: it.text.ends-with(":"), small(typed(it.text)))

#let Pairs(it) = {
  let is-long((_, value)) = type(value) == str and value.clusters().len() > 64
  let wide = it.pairs.filter(is-long) + it.wide
  let pairs = it.pairs.filter(pair => not is-long(pair)).map(((label, value)) => (text(fill: muted, typed(label)), in-line(value)))
  if calc.odd(pairs.len()) { pairs.push(([], [])) }
  let half = int(pairs.len() / 2)
  together(table(
    columns: (1fr, 1.55fr, 1fr, 1.55fr),
    inset: (x, _) => (left: if x == 2 { 8pt } else { 0pt }, right: 4pt, y: 3.6pt),
    ..pairs.slice(0, half).zip(pairs.slice(half)).flatten(),
    ..wide.map(((label, value)) => (text(fill: muted, label), table.cell(colspan: 3, cell(value)))).flatten(),
  ))
}

#let Table(it) = {
  let headed = it.columns.any(column => column.heading != "")
  let headings = it.columns.map(column => text(size: 7pt, weight: "bold", fill: navy, column.heading))
  let rows = it.rows.map(row => row.map(cell))
  if it.total { rows.push(rows.pop().map(strong)) }
  together(table(
    columns: it.columns.map(column => if column.share > 0 { column.share * 1fr } else { auto }),
    align: it.columns.map(column => if column.right { right } else { left }),
    inset: (x: 5pt, y: 4pt),
    fill: (_, y) => if headed and y == 0 { wash },
    ..if headed { (table.header(..headings),) },
    ..rows.flatten(),
  ))
}

#let drawing(svg) = image(bytes(svg), format: "svg", width: 100%)
#let Chart(it, beside: none) = figure(caption: typed(it.caption), gap: 3pt, if beside == none { drawing(it.svg) } else {
  let values = beside.pairs.map(((label, value)) => small(label) + linebreak() + in-line(value))
  grid(
    columns: (3fr, 1fr),
    align: left,
    drawing(it.svg), pad(left: 8pt, table(columns: 1fr, inset: (x: 0pt, y: 4.5pt), ..values)),
  )
})

#let Panels(it) = block(above: 14pt, grid(
  columns: (1fr, 1fr),
  column-gutter: 12pt,
  row-gutter: 10pt,
  ..it.panels.map(panel => grid.cell(breakable: false, stack(
    spacing: 5pt,
    strong(panel.title) + if panel.badge != none { h(6pt) + Badge(panel.badge) },
    small(typed(panel.note)),
    drawing(panel.chart.svg),
  )))
))

#let signatures = {
  let blank(label, name) = grid.cell(stroke: (top: 0.6pt + ink), inset: (top: 4pt), small[#label #typed(name)])
  let operator = if says.operator != "" { "(" + shortened(says.operator, 60) + ")" } else { "" }
  v(26pt)
  grid(
    columns: (2fr, 2fr, 1fr),
    column-gutter: 16pt,
    align: top + left,
    blank(says.tested_by, operator), blank(says.approved_by, ""), blank(says.date, ""),
  )
}

#set document(title: says.title + " " + says.reference, author: says.lab)
#set text(font: "DejaVu Sans", size: 8pt, fill: ink, lang: "en", ligatures: false)
#set par(leading: 4.5pt, spacing: 9pt)
#set table(stroke: (_, _) => (bottom: rule))
#set table.cell(breakable: false)
#set heading(numbering: "1")
#show heading: it => block(above: 15pt, below: 7pt, sticky: true, text(
  size: 10pt,
  fill: navy,
  counter(heading).display() + h(7pt) + it.body,
))
#show figure.caption: it => align(left, small[*#says.figure #it.counter.display().* #it.body])

#set page(
  paper: "a4",
  margin: (x: 18mm, top: 20mm, bottom: 20mm),
  header: context if here().page() > 1 {
    block(width: 100%, stroke: (bottom: rule), inset: (bottom: 4pt), {
      small(strong(says.title) + h(1fr) + shortened(says.lab, 45))
    })
  },
  footer: context block(width: 100%, stroke: (top: rule), inset: (top: 5pt), small({
    shortened(says.reference, 45)
    if report.simulated { [ · #strong(says.no_hardware)] }
    h(1fr)
    let last = counter(page).final().first()
    [#says.software · #says.page.replace("<page>", str(here().page())).replace("<pages>", str(last))]
  })),
  foreground: if report.simulated {
    rotate(-52deg, box(width: 300mm, text(size: 96pt, weight: "bold", fill: rgb(150, 30, 110, 9%), says.simulated)))
  },
)

#block(width: 100%, stroke: (bottom: 1.5pt + navy), inset: (bottom: 8pt), below: 11pt, grid(
  columns: (auto, 1fr),
  column-gutter: 20pt,
  align: (left + bottom, right + bottom),
  text(size: 19pt, weight: "bold", fill: navy, says.title),
  {
    if says.lab != "" { text(size: 9.5pt, weight: "bold", typed(shortened(says.lab, 70))) + linebreak() }
    text(fill: muted, typed(shortened(says.reference, 45)))
  },
))
#place(bottom, float: true, clearance: 8pt, signatures)

#Banner(report.banner)
#if report.tiles.len() > 0 { Tiles(report.tiles.slice(0, calc.min(report.tiles.len(), 5))) }

#let kinds = (Paragraph: Paragraph, Remark: Remark, Bullets: Bullets, Pairs: Pairs, Table: Table, Chart: Chart, Panels: Panels)
#for chapter in report.chapters {
  heading(chapter.heading)
  let blocks = chapter.blocks
  if blocks.len() > 1 and blocks.first().at("size", default: none) == "narrow" {
    Chart(blocks.first(), beside: blocks.at(1))
    blocks = blocks.slice(2)
  }
  for it in blocks { kinds.at(it.kind)(it) }
}

"""What the browser has said about its window."""

from evenfill_explorer.state.part import Part, watched


class Screen(Part):
    # The size of a slide's text in pixels, which its plots take too.
    slide_type: int = watched(22)
    # 1 or −1 for as long as the views are told of a key that turns the slide.
    turned: int = watched(0)

    def turn(self, step: int) -> None:
        self.turned = step
        self.turned = 0

"""Write every page that is generated from the code: the first step of `make docs`."""

import make_api
import make_commands
import make_diagram
import make_dictionary
import make_identification
import make_settings

# Each has the path of its PAGE, and gives that page's text from page().
MAKERS = (
    make_api,
    make_commands,
    make_diagram,
    make_dictionary,
    make_identification,
    make_settings,
)

if __name__ == "__main__":
    for maker in MAKERS:
        maker.PAGE.write_text(maker.page(), encoding="utf-8", newline="\n")

"""What a page or a menu may ask of the window. The window connects each signal, and neither knows the other."""

from PySide6.QtCore import QObject, Signal


class Requests(QObject):
    new = Signal()
    # A file or an example's name; empty to ask for one.
    open = Signal(str)
    # An example's name, and the page to run it on.
    run_example = Signal(str, str)
    save = Signal()
    save_as = Signal()
    pack = Signal()
    import_table = Signal(str)
    export = Signal()
    export_pdf = Signal()
    copy_report = Signal()
    quit = Signal()
    go_to = Signal(str)
    run = Signal()
    verify = Signal()
    stop = Signal()
    open_tool = Signal(str)
    # Show the Data page, set to this extraction.
    extract = Signal(str)
    open_manual = Signal()
    self_test = Signal()
    # A Document, and the result that it is of or None, for a window of their own.
    show_document = Signal(object, object)
    # The result in view is another, so Export and Copy may have to change.
    shown_changed = Signal()
    # An error to mark in the limit state's text.
    mark_error = Signal(object)

"""The keyboard: which key was meant, what it is bound to, and the sheets that show and change that."""

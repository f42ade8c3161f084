"""What the window shows and what its keys do, with no Qt: the task, the page, the cursor and the edits."""

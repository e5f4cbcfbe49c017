"""Reading a site's files: bytes → text → sheets → tables → nodes, links, gains and slots."""

gateway_library(console Threads::Threads gateway_explain gateway_http gateway_journal gateway_vertical)
embed_texts(gateway_console page_files.inc FILENAME page/*.html page/*.css page/*.js page/*.svg)

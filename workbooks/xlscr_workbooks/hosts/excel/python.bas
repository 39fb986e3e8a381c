Option Explicit
Option Private Module
' How the add-in reaches Python. Nothing here comes from a workbook: the names in braces are filled in when it is built.

#If Mac Then
#Else
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Function GetFileAttributesW Lib "kernel32" (ByVal fileName As LongPtr) As Long
Private Declare PtrSafe Function GetCurrentDirectoryW Lib "kernel32" (ByVal room As Long, ByVal buffer As LongPtr) As Long
Private Declare PtrSafe Function SetCurrentDirectoryW Lib "kernel32" (ByVal folder As LongPtr) As Long
#If Win64 Then
Private Const DLL_NAME = "xlwings64-{xlwings}.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{xlwings}.dll" (ByRef found As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
Private Const DLL_NAME = "xlwings32-{xlwings}.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{xlwings}.dll" (ByRef found As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
#End If

Private Const AGAIN = " Then press a button, or restart Excel."
Private Const REINSTALL = " Run install.cmd again, or 'xlscr doctor'."
Private Const MOST_STOPS = 3

' Why Python is not tried again. Without it every cell would wait for the same failure.
Private fault As String
Private hasFailed As Boolean
Private stops As Long
Private isLoaded As Boolean
Private hasRun As Boolean
Private restarts As Long

' Whether any call has failed since the last time, so that cells may still show it.
Public Function XlscrForgetFault() As Boolean
    XlscrForgetFault = hasFailed
    hasFailed = False
    fault = ""
    stops = 0
End Function

#If Mac Then
Public Function XlscrInPython(moduleName, entry, given)
    Err.Raise 1000, "xlscr", moduleName & "." & entry & " cannot run: on macOS only the buttons work."
End Function

' xlwings' script puts the workbook's name into a shell command.
Public Sub XlscrPressOnMac(buttonName)
    Dim code As String, bundle As String
    If ActiveWorkbook.Name Like "*[$`\|""]*" Then Err.Raise 1000, "xlscr", "Save the workbook under a name without $ ` \ | or quotes."
    code = "import xlscr_workbooks.excel; xlscr_workbooks.excel.press('" & buttonName & "')"
    bundle = Left$(Application.Path, Len(Application.Path) - 4)
    Call AppleScriptTask("xlwings-{xlwings}.applescript", "VbaHandler", _
        Join(Array("false;;;;;;", {shell_command}, code, ActiveWorkbook.Name, bundle, Environ("HOME") & "/xlscr.log"), "|"))
End Sub
#Else
Public Function XlscrInPython(moduleName, entry, given)
    Dim server As Variant, reason As String
    If fault = "" Then fault = Activated(server)
    If fault <> "" Then hasFailed = True
    If fault <> "" Then Err.Raise 1000, "xlscr", fault & AGAIN
    On Error GoTo stopped
    XlscrInPython = server.CallUDF(moduleName, entry, given, Nothing, Nothing)
    stops = 0
    Exit Function
stopped:
    reason = "Python stopped or failed (" & Split(Err.Description & vbLf, vbLf)(0) & "). Recalculate to try again." & REINSTALL
    hasFailed = True
    stops = stops + 1
    If stops >= MOST_STOPS Then fault = Replace(reason, " Recalculate to try again.", "")
    Err.Raise 1000, "xlscr", reason
End Function

' Starts Python unless it runs, and gives the reason if that fails.
' The DLL knows only the letters of the code page, so it gets no path: Python's folder is the current one meanwhile.
Private Function Activated(server As Variant) As String
    Dim folder As String, before As String, failed As Long
    folder = {folder}
    If GetFileAttributesW(StrPtr(folder & {program})) = -1 Then
        Activated = "Python is no longer at " & folder & {program} & "." & REINSTALL
        Exit Function
    End If
    If Not isLoaded Then isLoaded = LoadLibraryW(StrPtr(folder & DLL_NAME)) <> 0
    If Not isLoaded Then isLoaded = LoadLibraryW(StrPtr({parent} & DLL_NAME)) <> 0
    If Not isLoaded Then
        Activated = DLL_NAME & " is missing beside " & folder & ", or may not be loaded." & REINSTALL
        Exit Function
    End If
    before = String$(32767, 0)
    failed = GetCurrentDirectoryW(32767, StrPtr(before))
    If SetCurrentDirectoryW(StrPtr(folder)) = 0 Then
        Activated = "The folder " & folder & " cannot be entered." & REINSTALL
        Exit Function
    End If
    failed = XLPyDLLActivateAuto(server, {command} & " " & restarts, 1)
    ' COM may still list a Python that has died. Another command line gets another class id.
    If failed <> 0 And hasRun Then
        restarts = restarts + 1
        failed = XLPyDLLActivateAuto(server, {command} & " " & restarts, 1)
    End If
    hasRun = failed = 0
    SetCurrentDirectoryW StrPtr(before)
    If failed = 0 Then Exit Function
    If InStr(server, "Could not create") = 1 Then
        Activated = "Windows does not let Excel start Python. A rule of Defender or AppLocker may forbid it: " & _
            "'xlscr doctor' says what to ask IT for."
    Else
        Activated = "Python does not start (" & Split(server & vbLf, vbLf)(0) & ")." & REINSTALL
    End If
End Function
#End If

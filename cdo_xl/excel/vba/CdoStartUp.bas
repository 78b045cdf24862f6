Option Explicit
Option Private Module

' The workbook that a button acts on.
Public Function CdoBook() As Object
    Set CdoBook = {book}
End Function

Public Function CdoMacro(ByVal procedure As String) As String
    CdoMacro = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & procedure
End Function

Public Sub CdoWarmUp()
    CdoCall "CDO_VERSION", Array()
End Sub

' A Mac has no Python formulas to explain, and its MacroOptions lacks an argument, so these calls would not compile.
Public Sub CdoRegisterHelp()
#If Mac Then
#Else
    On Error Resume Next
{registrations}#End If
End Sub
